// The conditions of docs/functions.md, as sets match them and as the naive model does.
#include <catch2/catch.hpp>
#include <fmt/core.h>

#include "matcher/database/database.h"
#include "matcher/explain.h"
#include "matcher/query/query.h"
#include "tests/index/box_model.h"
#include "tests/matcher/naive/random_filters.h"
#include "tests/matcher/naive/verdict.h"
#include "tests/storage/simulated_disk.h"

namespace rangecast::matcher {
namespace {

namespace naive = testing::naive;

struct ModelledSubscription {
  std::string id;
  naive::Term filter;
  std::string where;  // JSON.
  std::string relation = "intersects";

  std::string record() const {
    const std::string json = fmt::format(R"({{"id":"{}","relation":"{}","where":{}}})", id, relation, where);
    CAPTURE(json);
    std::string parsed;
    REQUIRE_NOTHROW(parsed = parse_subscription(JsonParser().parse(json), {}).record);
    return parsed;
  }
};

// Each `where` that spells the filter.
std::vector<std::string> forms_of(const naive::Term& filter) {
  std::vector forms{naive::json_string(naive::as_text(filter)), naive::as_cql2_json(filter)};
  if (const auto object = naive::as_object(filter)) forms.push_back(*object);
  return forms;
}

ModelledSubscription random_subscription(naive::RandomData& data, const std::string& id) {
  const std::string relation = data.one_in(4) ? data.one_of({"encloses", "within"}) : "intersects";
  const naive::Term filter = naive::RandomFilters(data).filter(relation);
  // The AND of CQL2 JSON needs two operands.
  const std::vector<std::string> forms =
      forms_of(filter.op == "and" && filter.args.size() == 1 ? filter.args[0] : filter);
  return {id, filter, data.one_in(2) ? forms.front() : forms.back(), relation};
}

std::vector<naive::Datum> random_events(naive::RandomData& data, std::size_t count) {
  std::vector<naive::Datum> events(count);
  for (naive::Datum& event : events) event = data.event(data.one_in(3));
  return events;
}

// Matches the events as one batch. Returns for each subscription how many of them it matches.
std::vector<std::size_t> require_model_answers(SubscriptionSet& set, std::span<const ModelledSubscription> model,
                                               std::span<const naive::Datum> events, std::int64_t now_ns,
                                               std::size_t threads = 1) {
  JsonParser parser;
  std::vector<Event> batch(events.size());
  for (std::size_t event = 0; event < events.size(); ++event) {
    batch[event].read_json(parser.parse(events[event].json), set.names());
    batch[event].keep_texts();
  }
  Workers workers(threads);
  std::vector<std::vector<std::string>> answers;
  set.match(
      batch, workers, [&](std::size_t /*event*/, Matches& matches) { answers.push_back(set.ids_of(matches)); },
      now_ns / 1000);

  std::vector<std::size_t> counts(model.size());
  for (std::size_t event = 0; event < events.size(); ++event) {
    const std::vector<std::string>& found = answers.at(event);
    auto next = found.begin();
    for (std::size_t index = 0; index < model.size(); ++index) {
      const ModelledSubscription& own = model[index];
      const bool is_found = next != found.end() && *next == own.id;
      if (is_found != naive::matches(own.filter, events[event], now_ns, own.relation)) {
        FAIL(own.relation << ' ' << own.where << (is_found ? " wrongly matches " : " fails to match ")
                          << naive::part_tested_by(own.filter, events[event]).json << " at "
                          << naive::timestamp_text(now_ns));
      }
      if (!is_found) continue;
      ++next;
      ++counts[index];
    }
    REQUIRE(next == found.end());
  }
  return counts;
}

TEST_CASE("each kind of condition and its negation equal the naive model, in every form") {
  const std::size_t number = GENERATE(range<std::size_t>(0, naive::RandomFilters::kinds().size()));
  const naive::RandomFilters::ConditionKind& kind = naive::RandomFilters::kinds()[number];
  const unsigned seed = (Catch::rngSeed() * 100) + static_cast<unsigned>(number);
  CAPTURE(kind.name, seed);
  naive::RandomData data(seed);
  naive::RandomFilters filters(data);
  storage::BufferManager buffers;
  SubscriptionSet set(buffers);
  std::vector<ModelledSubscription> model;
  for (int count = 0; count < (kind.name == "intervals" ? 400 : 40); ++count) {
    const naive::Term condition = filters.condition(kind);
    for (const naive::Term& filter : {condition, naive::call("not", {condition})}) {
      for (const std::string& where : forms_of(filter)) {
        model.push_back({std::to_string(model.size()), filter, where});
        set.put(model.back().record());
      }
    }
  }
  const std::vector<naive::Datum> events = random_events(data, 100);
  const std::vector<std::size_t> counts = require_model_answers(set, model, events, data.whole_hour_ns());

  // A match of the negation shows that the condition was false, and not only unknown.
  std::map<std::string, std::size_t> matches_by_op;
  for (std::size_t index = 0; index < model.size(); ++index) {
    const naive::Term& filter = model[index].filter;
    const naive::Term& condition = filter.op == "not" ? filter.args[0] : filter;
    const bool is_function = condition.op.find('_') != std::string::npos;
    matches_by_op[(filter.op == "not" ? "not " : "") + (is_function ? condition.op : "")] += counts[index];
  }
  for (const auto& [op, matches] : matches_by_op) {
    CAPTURE(op);
    CHECK(matches > 0);
  }
}

TEST_CASE("filters with functions equal the naive model through changes, splits, merges and restarts") {
  const unsigned seed = (Catch::rngSeed() * 100) + GENERATE(0U, 1U);
  CAPTURE(seed);
  naive::RandomData data(seed);
  testing::SimulatedDisk disk;
  const DatabaseOptions options{.memory_bytes = seed % 2 == 0 ? 200'000U : 1U << 30,
                                .tree = {.largest_unit_bytes = 40'000, .fewest_members_to_split = 8}};
  std::optional<Database> database(std::in_place, disk.open(), options);
  std::vector<ModelledSubscription> model;

  std::map<std::string, std::size_t> matches_by_relation;
  SetWork work;
  for (int round = 0; round < 12; ++round) {
    CAPTURE(round);
    Changes changes;
    for (int change = 0; change < 120; ++change) {
      const std::string id = std::to_string(data.below(500));
      const auto old = std::ranges::find(model, id, &ModelledSubscription::id);
      if (data.one_in(round == 7 ? 1 : 5)) {
        if (old != model.end()) model.erase(old);
        changes.add(Command::Kind::kUnsubscribe, 0, "s", std::array{id});
      } else {
        ModelledSubscription& entry = old != model.end() ? *old : model.emplace_back();
        entry = random_subscription(data, id);
        changes.add(Command::Kind::kSubscribe, 0, "s", std::array{entry.record()});
      }
    }
    database->commit(changes);
    if (round % 4 == 0) {  // One restart recovers from the log alone.
      work.add(database->set("s", 0).stats());
      if (round != 4) database->checkpoint();
      database.emplace(disk.open(), options);
    }
    SubscriptionSet& set = database->set("s", 0);
    for (const TreeKind kind : kTreeKinds) {
      if (index::ClusterTree* tree = set.filters().tree(kind))
        tree->set_fixed_costs(round % 4 == 3 ? index::kMergeEverything : index::kSplitEverything);
    }
    for (int steps = round % 2 == 0 ? 30 : 100'000; steps > 0 && set.reorganize_step();) --steps;

    for (const std::size_t batch_events : {1, 1, 14}) {
      const std::vector<naive::Datum> events = random_events(data, batch_events);
      const std::vector<std::size_t> counts =
          require_model_answers(set, model, events, data.whole_hour_ns(), 1 + (round % 3));
      for (std::size_t index = 0; index < model.size(); ++index)
        matches_by_relation[model[index].relation] += counts[index];
    }
    database->verify();
  }
  for (const char* relation : {"intersects", "encloses", "within"}) CHECK(matches_by_relation[relation] > 200);
  CHECK(work.splits > 0);
  CHECK(work.merges > 0);
}

// In a large set, other filters make the reader keep most attributes. Here each filter has to ask for its own.
TEST_CASE("a filter alone in a set, and explain, equal the naive model") {
  naive::RandomData data(Catch::rngSeed());
  const std::vector<naive::Datum> events = random_events(data, 200);
  JsonParser parser;
  std::size_t matches = 0;
  for (std::size_t count = 0; count < 800; ++count) {
    const ModelledSubscription own = random_subscription(data, "a");
    const std::string record = own.record();
    const std::span some_events = std::span(events).subspan(count % 25 * 8, 8);
    const std::int64_t now_ns = data.whole_hour_ns();
    storage::BufferManager buffers;
    SubscriptionSet set(buffers);
    set.put(record);
    matches += require_model_answers(set, {&own, 1}, some_events, now_ns).front();

    Explainer explainer(Subscription::decode(record));
    for (const naive::Datum& naive_event : some_events) {
      Event event;
      event.read_json(parser.parse(naive_event.json), explainer.names());
      JsonWriter explanation;
      explainer.explain(event, now_ns / 1000, explanation.begin_object());
      CAPTURE(own.where, explanation.end_object().text());
      REQUIRE(parser.parse(explanation.text()).find("matches")->boolean() ==
              naive::matches(own.filter, naive_event, now_ns, own.relation));
    }
  }
  CHECK(matches > 1000);
}

TEST_CASE("selection by meta with functions equals the naive model") {
  naive::RandomData data(Catch::rngSeed(), false);
  const std::vector<naive::Datum> metas = random_events(data, 80);
  storage::BufferManager buffers;
  SubscriptionSet set(buffers);
  for (std::size_t id = 0; id < metas.size(); ++id) {
    const std::string json = fmt::format(R"({{"id":{},"where":"TRUE","meta":{}}})", id, metas[id].json);
    set.put(parse_subscription(JsonParser().parse(json), {}).record);
  }
  naive::RandomFilters filters(data, true);
  std::size_t selected = 0;
  for (int count = 0; count < 300; ++count) {
    const naive::Term filter = filters.filter();
    const std::vector<std::string> forms = forms_of(filter);
    const std::string json = fmt::format(R"({{"meta":{}}})", forms[count % forms.size()]);
    CAPTURE(json);
    const std::vector<std::string> found = Query(JsonParser().parse(json)).run(set).ids;
    for (std::size_t id = 0; id < metas.size(); ++id) {
      const auto times = std::ranges::count(found, std::to_string(id));
      if (times != (naive::matches(filter, metas[id], 0) ? 1 : 0))
        FAIL(naive::part_tested_by(filter, metas[id]).json << " was found " << times << " times");
    }
    selected += found.size();
  }
  CHECK(selected > 2500);
}

}  // namespace
}  // namespace rangecast::matcher
