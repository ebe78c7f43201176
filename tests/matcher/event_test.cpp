#include "matcher/event.h"

#include <map>
#include <random>

#include <catch2/catch.hpp>
#include <fmt/format.h>

#include <rangecast/input_error.h>

namespace rangecast::matcher {
namespace {

using Descriptions = std::map<std::string, std::string>;

// All that a filter or a warning can learn of each attribute.
Descriptions describe_attributes(const Event& event) {
  Descriptions all;
  for (const Attribute& attribute : event.attributes()) {
    REQUIRE(event.find(attribute.name) == &attribute);
    std::string& text = all[std::string(attribute.name)] = attribute.to_json();
    for (const Value& value : attribute.values) {
      const EventShape* shape = attribute.find_shape(value);
      if (shape != nullptr) text += fmt::format(" shape of {} bytes{}", shape->bytes.size(), shape->warning);
    }
  }
  return all;
}

WantedNames numbered_names(const std::vector<std::string>& names) {
  WantedNames wanted;
  for (const std::string& name : names) {
    if (!wanted.find(name)) wanted.add(name, static_cast<std::uint32_t>(100 + wanted.size()));
  }
  return wanted;
}

// Makes events from few keys, so that names often meet, and with every kind of object that has a meaning of its own.
class RandomEvents {
 public:
  explicit RandomEvents(unsigned seed) : random_(seed) {}

  std::string key() {
    return pick({"a", "a", "b", "a.b", "b.a", "", "lat", "lat", "lon", "lon", "Lng", "LATITUDE", "geometry", "type",
                 "gt", "coordinates", "properties", "a key of more than sixteen bytes"});
  }
  std::string name() { return one_in(2) ? key() : one_in(4) ? key() + '.' + key() + '.' + key() : key() + '.' + key(); }
  std::string cell() { return pick({"", "5", "-7.5", "95", "north", "POINT(1 2)", "POINT(1 200)", "POLYGON((1"}); }
  bool one_in(unsigned count) { return random_() % count == 0; }

  std::string object(int depth) {
    std::vector<std::string> members;
    for (auto count = random_() % 4; count > 0; --count)
      members.push_back(fmt::format(R"("{}":{})", key(), value(depth)));
    if (one_in(4)) members.insert(members.end(), {R"("lat":)" + value(depth - 1), R"("long":)" + value(0)});
    if (one_in(8))
      members.insert(members.end(), {R"("type":"Point")", R"("coordinates":)" + pick({"[1,2]", "[3,4,5]", "[]", "7"})});
    if (depth > 0 && one_in(6)) {
      members.insert(members.end(),
                     {R"("type":"Feature")", R"("geometry":)" + value(depth), R"("properties":)" + object(depth - 1)});
    }
    std::ranges::shuffle(members, random_);
    return fmt::format("{{{}}}", fmt::join(members, ","));
  }

 private:
  std::string pick(std::initializer_list<const char*> choices) {
    return std::data(choices)[random_() % choices.size()];
  }

  std::string value(int depth) {
    if (depth > 0 && one_in(3)) return object(depth - 1);
    if (depth > 0 && one_in(4))
      return fmt::format("[{},{},{}]", object(depth - 1), value(depth - 1), object(depth - 1));
    if (one_in(40))
      return pick({R"({"gt":5,"lt":1})", R"j("POINT(1 200)")j", "9007199254740993", "18446744073709551615"});
    return pick({"1", "2.5", "-30", "true", "null", "[]", R"("7")", R"("text")", R"([1,"two",[3]])",
                 R"({"gte":4,"lte":4})", R"({"gte":"a","lt":"c"})", R"({"gt":null})", R"j("LINESTRING(0 0, 1 1)")j",
                 R"("POINT(1 2")"});
  }

  std::mt19937 random_;
};

// `read(event)` reads all, and `read(event, wanted)` selects. Returns false if the event is faulty.
template <typename Read>
bool require_same_selection(RandomEvents& random, Event& full, Event& selective, const Read& read) {
  std::vector<std::string> names;
  if (random.one_in(2)) names.emplace_back("geometry");
  while (!random.one_in(6)) names.push_back(random.name());
  try {
    read(full);
  } catch (const InputError& error) {
    if (!std::string_view(error.what()).ends_with("is given twice")) return false;
    REQUIRE_THROWS_WITH(read(selective, numbered_names({error.field()})), error.what());
    return false;
  }
  for (const Attribute& attribute : full.attributes()) {
    if (random.one_in(3)) names.emplace_back(attribute.name);
  }
  const WantedNames wanted = numbered_names(names);
  read(selective, wanted);

  CAPTURE(names);
  Descriptions expected = describe_attributes(full);
  std::erase_if(expected, [&](const auto& named) { return !wanted.find(named.first); });
  REQUIRE(describe_attributes(selective) == expected);
  REQUIRE((selective.has_numbers() && !full.has_numbers()));
  for (const Attribute& attribute : selective.attributes()) REQUIRE(wanted.find(attribute.name) == attribute.number);
  for (const std::string& name : names) REQUIRE((selective.find(name) != nullptr) == expected.contains(name));
  return true;
}

}  // namespace

TEST_CASE("Reading wanted names gives what reading all gives", "[event]") {
  const unsigned seed = GENERATE(range(1U, 11U));
  RandomEvents random(seed);
  JsonParser parser;
  Event full;
  Event selective;
  int good_events = 0;
  int good_rows = 0;

  for (int step = 0; step < 2000; ++step) {
    const std::string text = random.object(1 + (step % 3));
    const std::vector<std::string> names{random.name(), random.key(), random.key(), random.key()};
    const std::vector<std::string> cells{random.cell(), random.cell(), random.cell(), random.cell()};
    CAPTURE(seed, step, text, names, cells);
    const auto read_json = [&](Event& event, const auto&... wanted) { event.read_json(parser.parse(text), wanted...); };
    const auto read_row = [&](Event& event, const auto&... wanted) { event.read_row(names, cells, wanted...); };
    good_events += require_same_selection(random, full, selective, read_json) ? 1 : 0;
    good_rows += require_same_selection(random, full, selective, read_row) ? 1 : 0;
  }
  CHECK(good_events > 500);
  CHECK(good_rows > 500);
}

TEST_CASE("A list of objects gives each name its values in order", "[event]") {
  JsonParser parser;
  Event event;
  event.read_json(
      parser.parse(R"({"x":[{"a":1,"b":{"gt":1}},{"b":"p","c":{"lt":0},"a":[2,3]},{"a":4,"b":{"gt":2}},5]})"));
  CHECK(describe_attributes(event) == Descriptions{{"x", "5"},
                                                   {"x.a", "[1,2,3,4]"},
                                                   {"x.b", R"(["p",{"gt":1},{"gt":2}])"},
                                                   {"x.b.gt", "[1,2]"},
                                                   {"x.c", R"({"lt":0})"},
                                                   {"x.c.lt", "0"}});
}

TEST_CASE("Faults count only in wanted members", "[event]") {
  JsonParser parser;
  const Json json = parser.parse(R"({"n":1,"r":{"gt":5,"lt":1},"d":1,"d":2,"lat":91,"lon":0,"p":{"lat":0,"lon":999}})");
  Event event;
  const WantedNames harmless = numbered_names({"n", "lat", "p.lon"});
  event.read_json(json, harmless);
  CHECK(describe_attributes(event) == Descriptions{{"n", "1"}, {"lat", "91"}, {"p.lon", "999"}});
  CHECK(!event.has_faults());
  const WantedNames faulty = numbered_names({"r", "d", "geometry", "p"});
  event.read_json(json, faulty);
  for (const auto& [name, fault] : {std::pair("r", "the bounds are in the wrong"),
                                    {"d", "is given twice"},
                                    {"geometry", "lat: latitude 91"},
                                    {"p", "lon: longitude 999"}}) {
    REQUIRE(event.find(name)->fault != nullptr);
    CHECK_THAT(event.find(name)->fault, Catch::Contains(fault));
    CHECK(event.find(name)->size() == 0);
  }
}

TEST_CASE("A Feature's property hides its member of that name, also before its type", "[event]") {
  JsonParser parser;
  Event event;
  event.read_json(parser.parse(R"({"n":0,"id":5,"properties":{"n":1},"type":"Feature"})"));
  CHECK(describe_attributes(event) == Descriptions{{"n", "1"}, {"id", "5"}, {"type", R"("Feature")"}});
}

TEST_CASE("Members under a long name cost nothing unless they are wanted", "[event]") {
  const std::string long_key(std::size_t{1} << 20, 'k');
  std::string text = fmt::format(R"({{"{}":{{"last":0)", long_key);
  for (int member = 0; member < 100; ++member) text += fmt::format(R"(,"m{0}":{0})", member);
  JsonParser parser;
  const Json json = parser.parse(text + "}}");
  Event event;
  CHECK_THROWS_WITH(event.read_json(json), "the event's dotted names take more than 64 MiB");
  const WantedNames wanted = numbered_names({long_key + ".m99"});
  event.read_json(json, wanted);
  REQUIRE(event.attributes().size() == 1);
  CHECK(event.attributes().front().to_json() == "99");
}

TEST_CASE("An event that keeps its texts outlives the parser's document", "[event]") {
  const WantedNames wanted = numbered_names({"t", "r", "l.t"});
  JsonParser parser;
  std::vector<Event> events;
  for (const char letter : {'a', 'b', 'c'}) {
    const std::string text =
        fmt::format(R"({{"t":"{0}","r":{{"gt":"{0}"}},"l":[{{"t":"{0}1"}},{{"t":"{0}2"}}]}})", letter);
    events.emplace_back().read_json(parser.parse(text), wanted);
    events.back().keep_texts();
  }
  CHECK(describe_attributes(events.front()) ==
        Descriptions{{"t", R"("a")"}, {"r", R"({"gt":"a"})"}, {"l.t", R"(["a1","a2"])"}});
}

}  // namespace rangecast::matcher
