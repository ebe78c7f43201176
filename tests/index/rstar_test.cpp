#include <map>
#include <random>

#include <catch2/catch.hpp>

#include "index/geometry/normalize.h"
#include "index/rstar/rstar_choices.h"
#include "index/rstar/rstar_tree.h"
#include "tests/simd_targets.h"
#include "tests/storage/test_store.h"

namespace rangecast::index {
namespace {

using Labels = std::map<MemberId, std::string>;

// A diagonal of `box`, with more vertices on it if it is to be large.
std::string diagonal_of(const Rect& box, std::size_t vertices = 2) {
  Line line{{box.west, box.south}};
  for (std::size_t step = vertices - 1; step-- > 0;) {
    const double rest = static_cast<double>(step) / static_cast<double>(vertices - 1);
    line.push_back({box.east - (box.width() * rest), box.north - (box.height() * rest)});
  }
  std::string bytes;
  Shape::write(line.front() == line.back() ? Geometry{.points = {line.front()}} : Geometry{.lines = {line}}, bytes);
  return bytes;
}

Rect rect_on_grid(std::mt19937& random, unsigned largest) {
  const Point corner{static_cast<double>(random() % 40), static_cast<double>(random() % 40)};
  return rect_of(
      corner, {corner.x + static_cast<double>(random() % largest), corner.y + static_cast<double>(random() % largest)});
}

std::string window_of(const Rect& window) {
  std::string bytes;
  Shape::write(normalize(window), bytes);
  return bytes;
}

Labels labels_in(const RStarTree& tree, const Rect& window) {
  Labels labels;
  const std::string probe = window_of(window);
  Refiner refiner;
  refiner.aim(Shape(probe.data()));
  tree.search(
      refiner, RStarTree::Reads::kAllObjects, [](const LeafEntry&, bool) { return true; },
      [&](const LeafEntry& entry, const ShapeObject& object) {
        if (refiner.refine(Predicate::kIntersects, object.shape))
          REQUIRE(labels.emplace(entry.id, object.label).second);
      });
  return labels;
}

TEST_CASE("an R*-tree keeps its invariants and equals a scan through inserts, deletes and restarts") {
  const unsigned seed = GENERATE(range(1U, 13U));
  std::mt19937 random(seed);
  const RStarOptions options{
      .most_leaf_entries = 4 + (seed % 3 * 4), .most_children = 4 + (seed % 2), .largest_unit_bytes = 2000};
  testing::SimulatedDisk disk;
  std::map<MemberId, std::string> model;
  for (int run = 0; run < 3; ++run) {
    storage::TestStore stored(disk, seed % 4 == 0 ? 100 << 20 : 150'000);
    ShapeUnits units(stored.store.buffers(), options);
    RStarTree tree(units);
    if (storage::ByteReader in(stored.state); !in.at_end()) {
      units.restore(in);
      tree.restore(in);
    }
    for (int step = 0; step < 700; ++step) {
      CAPTURE(seed, run, step);
      const auto id = static_cast<MemberId>(run == 0 && step < 200 ? step : random() % 400);
      if (model.erase(id) > 0) tree.erase(id);
      if (run < 2) {
        const Rect box = rect_on_grid(random, 5);
        model[id] = diagonal_of(box, 2 + (random() % 8 == 0 ? random() % 90 : 0));
        tree.insert(id, 0, Shape(model[id].data()), std::to_string(id));
      }
      if (run == 0 && step < 200 && seed % 2 == 0) continue;  // So these are loaded in bulk.
      tree.prepare();
      if (step % 20 == 0) tree.verify();
      if (step % 7 == 0) tree.gather_step();
      const Rect window = rect_on_grid(random, 15);
      Labels expected;
      const std::string probe = window_of(window);
      for (const auto& [member, shape] : model) {
        if (intersects(Shape(shape.data()), Shape(probe.data()))) expected[member] = std::to_string(member);
      }
      REQUIRE(labels_in(tree, window) == expected);
    }
    std::string state;
    storage::ByteWriter out(state);
    units.save(out);
    tree.save(out);
    stored.checkpoint(state);
    if (run < 2) continue;
    for (const auto& [id, shape] : model) tree.erase(id);
    tree.verify();
    units.discard();
    CHECK(stored.store.buffers().unit_count() == 0);
  }
}

TEST_CASE("a point finds what a scan finds on every instruction set, however many shapes overlap") {
  const testing::ForcedTarget target(GENERATE(from_range(hwy::SupportedAndGeneratedTargets())));
  // Large shapes give more candidates, or with tiny nodes more visits, than the point search has room for.
  const unsigned largest = GENERATE(4U, 60U);
  const RStarOptions options = GENERATE(RStarOptions(), RStarOptions{4, 4, 1000});
  std::mt19937 random(largest);
  storage::BufferManager buffers;
  ShapeUnits units(buffers, options);
  RStarTree tree(units);
  // Tenths are no floats, so boxes and points are rounded.
  const auto in_tenths = [](const Rect& rect) {
    return Rect{rect.west / 10, rect.south / 10, rect.east / 10, rect.north / 10};
  };
  std::vector<std::string> shapes;
  for (MemberId id = 0; id < 2500; ++id) {
    const Rect box = in_tenths(rect_on_grid(random, largest));
    shapes.push_back(id % 4 == 0 ? diagonal_of(box, id % 40 == 0 ? 30 : 2) : window_of(box));
    tree.insert(id, 0, Shape(shapes.back().data()), std::to_string(id));
  }
  tree.prepare();
  for (int step = 0; step < 100; ++step) {
    const Rect point = in_tenths(rect_on_grid(random, 1));
    const std::string probe = window_of(point);
    REQUIRE(Shape(probe.data()).kind() == ShapeKind::kPoint);
    Labels expected;
    for (MemberId id = 0; id < shapes.size(); ++id) {
      if (intersects(Shape(shapes[id].data()), Shape(probe.data()))) expected[id] = std::to_string(id);
    }
    CAPTURE(target.name, largest, options.most_children, step);
    REQUIRE(labels_in(tree, point) == expected);
  }
}

TEST_CASE("a large window takes about one read for each scene, and a point reads little") {
  std::mt19937 random(1);
  testing::SimulatedDisk disk;
  storage::TestStore stored(disk, 2 << 20);
  ShapeUnits units(stored.store.buffers(), {.most_leaf_entries = 48, .most_children = 16});
  RStarTree tree(units);
  std::uniform_real_distribution<> anywhere(0, 40);
  for (MemberId id = 0; id < 12'000; ++id) {
    const Point corner{anywhere(random), anywhere(random)};
    tree.insert(id, 0, Shape(diagonal_of(rect_of(corner, {corner.x + 0.2, corner.y + 0.2}), 40).data()), "");
    tree.prepare();
  }
  const auto reads_for = [&](const Rect& window) {
    const storage::ReadCounts before = stored.store.stats().file.reads;
    CHECK_FALSE(labels_in(tree, window).empty());
    const storage::ReadCounts after = stored.store.stats().file.reads;
    return storage::ReadCounts{after.requests - before.requests, after.pages - before.pages};
  };
  const Rect all{0, 0, 41, 41};
  CHECK(reads_for(all).requests > 3 * tree.stats().scenes);
  while (tree.gather_step()) {
  }
  CHECK(reads_for(all).requests < 2 * tree.stats().scenes);
  CHECK(stored.store.buffers().stats().resident_bytes <= 2 << 20);
  CHECK(reads_for({20, 20, 20.3, 20.3}).pages < 48);
}

TEST_CASE("the R* choices follow overlap, margin and distance") {
  // The second grows less in area, but would come to overlap the third.
  const std::array<FloatBox, 3> children{{{0, 0, 4, 4}, {8, 3, 9, 4}, {6, -20, 7, 3.5}}};
  CHECK(choose_subtree(children, {5, 4, 5, 4}, false) == 1);
  CHECK(choose_subtree(children, {5, 4, 5, 4}, true) == 0);

  std::vector<NumberedBox> entries;
  for (const float y : {0.0F, 20.0F, 1.0F, 21.0F, 2.0F})
    entries.push_back({{0, y, 3, y + 2}, static_cast<std::uint32_t>(y)});
  REQUIRE(choose_split(entries) == 3);
  CHECK(bounds_of(std::span(entries).first(3)) == FloatBox{0, 0, 3, 4});
  entries.push_back({{0, 10, 90, 12}, 99});
  entries.push_back({{40, 10, 50, 12}, 98});
  CHECK(choose_reinserted(entries) == 5);
  CHECK(entries[0].number + entries[1].number == 197);
}

}  // namespace
}  // namespace rangecast::index
