#include "matcher/set/subscription_table.h"

#include <map>
#include <numeric>
#include <random>

#include <catch2/catch.hpp>

#include "matcher/json/json_writer.h"
#include "tests/storage/test_store.h"

namespace rangecast::matcher {
namespace {

struct ModelLabel {
  Handle handle;
  std::string id;
  std::string subscriber;

  std::string record() const { return Subscription{.id = id, .subscriber = subscriber, .where = "{}"}.encode(); }
};

// Mostly short, but of every length up to past the largest slot, and sometimes with a character that JSON escapes.
std::string random_padding(std::mt19937& random) {
  std::string text(random() % (random() % 60 == 0 ? 140 : 7), 'x');
  if (!text.empty() && random() % 10 == 0) text.back() = std::string_view("\"\\\n\x01")[random() % 4];
  return text;
}

void require_labels_of_sample(const SubscriptionTable& table, const std::vector<ModelLabel>& model,
                              std::mt19937& random) {
  std::vector<ModelLabel> expected;
  std::ranges::sample(model, std::back_inserter(expected), random() % (random() % 2 == 0 ? 10 : 700), random);
  std::vector<Handle> handles;
  std::vector<std::string> ids;
  for (const ModelLabel& label : expected) {
    handles.push_back(label.handle);
    ids.push_back(label.id);
  }
  std::ranges::shuffle(handles, random);
  LabelBuffer buffer;
  REQUIRE(table.ids_by_age(handles, buffer) == ids);

  std::ranges::shuffle(handles, random);
  const std::span<const Label> labels = table.labels_by_age(handles, buffer);
  REQUIRE(std::ranges::equal(labels, expected, {}, &Label::subscriber, &ModelLabel::subscriber));
  std::string json;
  append_json_ids(labels, json);
  REQUIRE(json == JsonWriter().strings(ids).text());
  REQUIRE(json_ids_bytes(labels) == json.size());
}

TEST_CASE("labels come in the order of age, through changes and restarts, with any amount of memory") {
  std::mt19937 random(GENERATE(1U, 2U));
  const std::size_t memory_bytes = GENERATE(60'000U, 50'000'000U);
  testing::SimulatedDisk disk;
  std::vector<ModelLabel> model;
  int next_id = 0;
  for (int start = 0; start < 3; ++start) {
    storage::TestStore stored(disk, memory_bytes);
    SubscriptionTable table(stored.store.buffers());
    storage::ByteReader in(stored.state);
    if (start > 0) table.restore(in, StoredFormat::kVersion2);

    for (int step = 0; step < 1500; ++step) {
      const std::string subscriber = random() % 2 == 0 ? std::string(kDefaultName) : 's' + random_padding(random);
      // Nothing is removed before the first restart, so the handles are in the order of age until then.
      if (const auto choice = random() % 4; model.empty() || choice < 2) {
        ModelLabel added{0, std::to_string(++next_id) + random_padding(random), subscriber};
        added.handle = table.add(added.record());
        model.push_back(added);
      } else if (const auto changed = model.begin() + std::ptrdiff_t(random() % model.size());
                 choice == 2 || start == 0) {
        changed->subscriber = subscriber;
        table.replace(changed->handle, changed->record());
      } else {
        table.remove(changed->handle);
        model.erase(changed);
      }
      if (step % 50 == 0) require_labels_of_sample(table, model, random);
    }
    table.verify([](Handle /*handle*/, const Subscription& /*subscription*/) {});
    std::string state;
    storage::ByteWriter out(state);
    table.save(out);
    stored.checkpoint(state);
  }
  CHECK_FALSE(std::ranges::is_sorted(model, {}, &ModelLabel::handle));
}

TEST_CASE("short labels are read without their records") {
  testing::SimulatedDisk disk;
  storage::TestStore stored(disk, 100'000);
  SubscriptionTable table(stored.store.buffers());
  const std::string meta(2000, '1');
  std::vector<Handle> handles;
  for (int id = 0; id < 500; ++id)
    handles.push_back(table.add(Subscription{.id = std::to_string(id), .subscriber = "ann", .meta = meta}.encode()));
  const std::uint64_t page_reads = table.record_stats().page_reads;
  LabelBuffer buffer;
  CHECK(table.ids_by_age(handles, buffer).back() == "499");
  CHECK(table.record_stats().page_reads == page_reads);
}

TEST_CASE("any number of handles is sorted by age, also if some are repeated") {
  std::mt19937 random(1);
  std::vector<Handle> all(GENERATE(1U, 64U, 4096U, 4097U, 1'200'000U));
  std::iota(all.begin(), all.end(), 0);
  if (GENERATE(true, false)) std::ranges::shuffle(all, random);
  AgeOrder order;
  for (const Handle handle : all) order.push_back(handle);

  for (std::size_t count = 0; count <= std::min<std::size_t>(2 * all.size(), 30'000); count += 1 + (count / 2)) {
    std::vector<std::size_t> positions(count);
    for (std::size_t& position : positions) position = random() % 8 == 0 ? all.size() - 1 : random() % all.size();
    std::ranges::sort(positions);
    if (count % 4 != 0) positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
    std::vector<Handle> expected;
    for (const std::size_t position : positions) expected.push_back(all[position]);
    std::vector<Handle> sorted = expected;
    std::ranges::shuffle(sorted, random);
    order.sort(sorted);
    REQUIRE((sorted == expected));
  }
}

}  // namespace
}  // namespace rangecast::matcher
