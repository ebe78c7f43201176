#include <cmath>
#include <cstring>
#include <limits>
#include <set>

#include <catch2/catch.hpp>

#include "index/cluster_tree/member_order.h"
#include "index/cluster_tree/unit_writer.h"
#include "tests/index/box_model.h"

namespace rangecast::index {
namespace {

// A plan for exactly these members.
UnitPlan plan_for(const std::vector<Box>& boxes, RowLayout layout = RowLayout::kCovers) {
  std::vector<BoxView> views(boxes.size());
  std::ranges::transform(boxes, views.begin(), &Box::view);
  UnitLoad load{static_cast<std::uint32_t>(boxes.size())};
  for (const BoxView box : views) {
    load.bounds += static_cast<std::uint32_t>(box.size());
    load.list_words += static_cast<std::uint32_t>(box.lists.words().size());
  }
  return plan_unit({views.size(), [&](std::size_t number) { return views[number]; }, views}, load,
                   [&](Dimension) { return layout; });
}

TEST_CASE("keys keep the order of doubles, without gaps") {
  constexpr double kLargest = std::numeric_limits<double>::max();
  CHECK(key_of(-0.0) == key_of(0.0));
  for (const double value : {-kLargest, -1.5, -5e-324, 0.0, 19.99, 0x1p53}) {
    CHECK(key_of(std::nextafter(value, kLargest)) == key_of(value) + 1);
  }
  CHECK(key_of(-kLargest) > kFirstKey);
  CHECK(key_of(kLargest) < kLastKey);
}

TEST_CASE("a unit's bytes can be searched at another address") {
  std::vector<Box> boxes;
  for (int member = 0; member < 1000; ++member) boxes.push_back(to_box({{3, {key_of(member), key_of(member + 9)}}}));
  std::vector<BoxView> sample(boxes.size());
  std::ranges::transform(boxes, sample.begin(), &Box::view);
  const RowLayout layout = GENERATE(RowLayout::kCovers, RowLayout::kEdges);
  const UnitPlan plan = plan_for(boxes, layout);

  const storage::MemoryBlock copy(plan.header.size_bytes);
  {
    const storage::MemoryBlock original(plan.header.size_bytes);
    UnitWriter writer(original.bytes(), plan);
    for (MemberId id = 0; id < 1000; ++id) writer.append(id, sample[id]);
    CHECK_FALSE(writer.view().header().has_room_for(sample[0]));
    writer.index_new_members();
    std::memcpy(copy.bytes().data(), original.bytes().data(), plan.header.size_bytes);
    std::ranges::fill(original.bytes(), std::byte{0xFF});
  }

  const UnitView unit(copy.bytes());
  ProbeBatch batch;
  fill_batch(batch, {{{3, {key_of(500), key_of(500)}}}});
  RowPlan rows{};
  plan_rows(unit, batch, Relation::kIntersects, std::array<ProbeNumber, 1>{0}, &rows);
  const storage::MemoryBlock bits(2 * kListedWords * sizeof(std::uint64_t));
  std::vector<LiveBlock> blocks(2 * kListedWords);
  std::vector<Survivor> survivors(1001);
  const BlockList list{reinterpret_cast<std::uint64_t*>(bits.bytes().data()), blocks.data()};
  survivors.resize(scan_rows(unit, {&rows, 1}, list, survivors.data()).survivors);

  CHECK(survivors.size() < 50);  // A bucket holds about 33 starts.
  REQUIRE(check_exactly(unit, batch, Relation::kIntersects, survivors) == 10);
  CHECK(unit.ids()[survivors[0].slot] == 491);
}

TEST_CASE("members that bound few of many axes are ordered by the most selective that they bound") {
  // Even members bound dimension 20 and the others 21, in no order. All bound one of 16 more.
  constexpr Slot kMembers = 4096;
  std::vector<Box> boxes;
  for (Slot member = 0; member < kMembers; ++member) {
    const double low = member * 37 % kMembers;
    const double length = member % 2 == 0 ? 0.5 : 500;
    boxes.push_back(
        to_box({{member % 16, {key_of(0), key_of(1)}}, {20 + (member % 2), {key_of(low), key_of(low + length)}}}));
  }
  std::vector<BoxView> sample(boxes.size());
  std::ranges::transform(boxes, sample.begin(), &Box::view);
  const UnitPlan plan = plan_for(boxes);
  const storage::MemoryBlock bytes(plan.header.size_bytes);
  UnitWriter writer(bytes.bytes(), plan);
  std::vector<Slot> slots;
  for (Slot member = 0; member < kMembers; ++member) writer.append(slots.emplace_back(member), sample[member]);

  REQUIRE(order_members(writer.view(), plan, sample, slots));
  CHECK(std::ranges::is_sorted(slots, {}, [](Slot slot) { return slot % 2; }));
  for (const Slot slot : std::span(slots).first(kBlockMembers)) CHECK(slot * 37 % kMembers < kMembers / 3);
  CHECK(std::set(slots.begin(), slots.end()).size() == kMembers);
}

TEST_CASE("a unit has key axes for lists and many different points, and buckets for ranges") {
  std::vector<Box> boxes;
  for (int member = 0; member < 500; ++member) {
    const Key own = key_of(member);
    const Key shared = key_of(member % 5);
    boxes.push_back(to_box({{0, {own, own}}, {1, {shared, shared}}, {2, {own, key_of(member + (member % 2))}}}));
    boxes.back().add_list({3, ListKind::kExcept, {&shared, 1}});
  }
  const auto dimensions = [](const auto& axes) {
    std::vector<Dimension> all;
    for (const auto& axis : axes) all.push_back(axis.dimension);
    return all;
  };
  CHECK(dimensions(plan_for(boxes).axes) == std::vector<Dimension>{2});
  CHECK(dimensions(plan_for(boxes).key_axes) == std::vector<Dimension>{0, 1, 2, 3});
  CHECK(dimensions(plan_for(boxes, RowLayout::kEdges).axes) == std::vector<Dimension>{0, 1, 2, 3});

  for (int member = 0; member < 500; ++member)
    boxes[member] = to_box({{1, {key_of(member % 5), key_of(member % 5)}}, {2, {key_of(member), kLastKey}}});
  CHECK(dimensions(plan_for(boxes).axes) == std::vector<Dimension>{1, 2});
  CHECK_FALSE(plan_for(boxes).header.has_key_table());
}

TEST_CASE("a key table has room for exactly the members that it was planned for") {
  ListBoxes random(GENERATE(range(0U, 10U)), 30, 60);
  std::vector<Box> boxes(1500);
  for (Box& box : boxes) box = to_box(random.member(5));
  const UnitPlan plan = plan_for(boxes);
  const storage::MemoryBlock bytes(plan.header.size_bytes);
  UnitWriter writer(bytes.bytes(), plan);
  const KeyTableHeader before = writer.view().header().table;
  for (MemberId id = 0; id < boxes.size(); ++id) writer.append(id, boxes[id].view());
  CHECK(writer.index_new_members());
  CHECK(writer.view().header().table.entries == before.entries);
  CHECK(writer.view().header().table.postings == before.postings);
}

TEST_CASE("a unit has no bitmaps for a dimension that its members hardly use") {
  std::vector<Box> boxes(1000, to_box({{0, kAnyValue}}));
  for (int member = 0; member < 100; ++member) boxes[member].narrow(member < 3 ? 1 : 2, kAnyValue);
  const UnitPlan plan = plan_for(boxes);
  REQUIRE(plan.axes.size() == 2);
  CHECK(plan.axes[1].dimension == 2);
}

}  // namespace
}  // namespace rangecast::index
