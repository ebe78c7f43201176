#include "matcher/database/inbox_store.h"

#include <deque>
#include <random>

#include <catch2/catch.hpp>

#include "matcher/database/post_writer.h"
#include "matcher/json/json_writer.h"
#include "tests/storage/test_store.h"

namespace rangecast::matcher {
namespace {

// By subscriber, the seq and the ids of each notification.
using Backlogs = std::map<std::string, std::deque<std::pair<Seq, std::string>>>;

void post_random_event(InboxStore& inboxes, Backlogs& model, std::size_t subscribers, std::size_t most_matches,
                       std::mt19937& random) {
  LabelBuffer buffer;
  std::vector<Label> labels(1 + (random() % most_matches));
  std::map<std::string, std::vector<std::string>> ids;
  for (Label& label : labels) {
    const std::size_t number = random() % subscribers;
    const std::string subscriber = number == 0 ? std::string(kDefaultName) : 's' + std::to_string(number);
    const std::string id = std::to_string(random() % 1000) + (random() % 20 == 0 ? " with a \"quoted\" part" : "");
    label = buffer.keep(ids[subscriber].emplace_back(id), subscriber);
  }
  const Seq seq = inboxes.last_seq() + 1;
  PostWriter writer;
  REQUIRE(writer.add(seq, "{}", labels).recipients == ids.size());
  inboxes.post(1, "set", writer.posts());
  for (const auto& [subscriber, own] : ids) model[subscriber].emplace_back(seq, JsonWriter().strings(own).take());
}

Backlogs backlogs_of(InboxStore& inboxes) {
  Backlogs backlogs;
  for (const auto& named : inboxes.inboxes()) {
    auto& backlog = backlogs[named.first];
    // In short pages, as a listener with a small window reads.
    for (bool goes_on = true; std::exchange(goes_on, false);) {
      inboxes.read(named.second, backlog.empty() ? 0 : backlog.back().first, [&](const StoredNotification& stored) {
        backlog.emplace_back(stored.seq, stored.ids);
        goes_on = true;
        return backlog.size() % 50 != 0;
      });
    }
  }
  return backlogs;
}

TEST_CASE("inboxes hold what was posted and not acknowledged, whether their entries are recent or in the tree") {
  // The last row has more recent entries than are kept in memory.
  const auto [subscribers, most_matches, events] =
      GENERATE(table<std::size_t, std::size_t, int>({{1, 20, 2500}, {5, 12, 2500}, {2000, 1000, 800}}));
  std::mt19937 random(1);
  testing::SimulatedDisk disk;
  Backlogs model;
  for (int start = 0; start < 2; ++start) {
    storage::TestStore stored(disk, 4'000'000);
    InboxStore inboxes(stored.store.buffers());
    storage::ByteReader in(stored.state);
    if (start > 0) inboxes.restore(in);

    for (int event = 0; event < (start == 0 ? events : events / 4); ++event) {
      post_random_event(inboxes, model, subscribers, most_matches, random);
      if (random() % 100 != 0) continue;
      const auto named = std::next(model.begin(), std::ptrdiff_t(random() % model.size()));
      auto& backlog = named->second;
      const std::size_t count = random() % 10 == 0 ? backlog.size() : 1 + (random() % (1 + (backlog.size() / 8)));
      REQUIRE(inboxes.acknowledge(named->first, backlog[count - 1].first) == count);
      backlog.erase(backlog.begin(), backlog.begin() + std::ptrdiff_t(count));
      if (backlog.empty()) model.erase(named);
      // From half of the room on, segments of the journal are rewritten without what was acknowledged.
      if (subscribers < 10) inboxes.drop_oldest(inboxes.backlog_bytes() + 1, 0);
    }
    REQUIRE((backlogs_of(inboxes) == model));
    inboxes.verify();
    inboxes.index_recent();
    std::string state;
    storage::ByteWriter out(state);
    inboxes.save(out);
    stored.checkpoint(state);
  }
}

}  // namespace
}  // namespace rangecast::matcher
