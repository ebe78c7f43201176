#include <set>
#include <sstream>

#include <catch2/catch.hpp>
#include <fmt/core.h>

#include <rangecast/client.h>

#include "tests/system/process.h"

namespace rangecast::testing {
namespace {

// Squares in a row, each of which overlaps the next.
std::string squares(int count, double offset) {
  std::string lines;
  for (int number = 0; number < count; ++number) {
    const double west = offset + (number * 0.01);
    lines += fmt::format(R"({{"id":{},"meta":{{"half":{}}},"where":{{"geometry":{{"bbox":[{},0,{},1]}}}}}})", number,
                         2 * number / count, west, west + 0.012) +
             '\n';
  }
  return lines;
}

std::multiset<std::string> lines_of(const std::string& text) {
  std::multiset<std::string> lines;
  std::istringstream in(text);
  for (std::string line; std::getline(in, line);) lines.insert(line);
  return lines;
}

TEST_CASE("join gives the same pairs from files, from disk and from a broker") {
  const TemporaryFolder folder;
  const std::string left = folder.write("left.jsonl", squares(6000, 0));
  const std::string right = folder.write("right.jsonl", squares(6000, 0.005));
  const Finished plain = rangecast({"join", left, right, "--explain"});
  const std::multiset<std::string> pairs = lines_of(plain.out);
  CHECK(pairs.size() == 11'999);
  CHECK(pairs.count(R"({"left":"7","right":"6"})") == 1);
  CHECK_THAT(plain.err, Catch::Contains("filter: rstar\norder: naive\n") &&
                            Catch::Contains("candidates: 11999\nfalse drops: 0\n"));

  const Finished cramped = rangecast({"join", left, right, "--memory", "1MiB", "--plan", "z-order", "--explain"});
  CHECK((lines_of(cramped.out) == pairs));
  CHECK_THAT(cramped.err, Catch::Contains("filter: z-order\norder: segmented\n") && !Catch::Contains("pages read: 0"));

  const RunningBroker broker;
  broker.run({"subscribe", "--set", "a", left});
  broker.run({"subscribe", "--set", "b", right});
  CHECK((lines_of(broker.run({"join", "--set", "a", "--set", "b", "--plan", "zig-zag"}).out) == pairs));
  const std::multiset<std::string> with_itself = lines_of(rangecast({"join", left, left}).out);
  CHECK(with_itself.size() == 5999);
  CHECK((lines_of(broker.run({"join", "--set", "a"}).out) == with_itself));

  const std::string dissolved = broker.run({"join", "--set", "a", "--set", "b", "--dissolve", "half"}).out;
  CHECK(lines_of(dissolved).size() == 4);
  CHECK_THAT(dissolved, Catch::StartsWith(
                            R"({"type":"FeatureCollection","features":[)"
                            "\n"
                            R"({"type":"Feature","properties":{"half":0,"pairs":5999},"geometry":{"type":"Polygon")") &&
                            Catch::EndsWith("}}\n]}\n"));
  CHECK(broker.run({"join", "--set", "a", "--set", "none", "--overlay"}).out ==
        "{\"type\":\"FeatureCollection\",\"features\":[\n]}\n");
  CHECK_THAT(rangecast({"join", left, right, "--plan", "zigzag"}).err,
             Catch::StartsWith("--plan: unknown filter or order \"zigzag\"; did you mean \"zig-zag\"?"));
  CHECK(rangecast({"join"}).status == 2);
}

TEST_CASE("a broker's join comes in pages, lets others in between, and can be abandoned") {
  const RunningBroker broker;
  broker.run({"subscribe", "--set", "a", "-"}, squares(50, 0));
  client::Client client(broker.endpoint());
  const client::JoinPage first = client.join("a", "a", {.limit = 1});
  REQUIRE(first.next);
  CHECK(client.publish("a", {R"({"lon":0.001,"lat":0.5})"}).matched.at(0) == 1);
  const client::JoinPage second = client.join("a", "a", {.limit = 1, .after = first.next});
  CHECK_THROWS_WITH(client.join("a", "a", {.after = first.next}), Catch::Contains("start the join again"));
  CHECK_THAT(client.stats(), Catch::Contains(R"("joins":{"open":1,"started":1)"));
  client.abandon_join(second.next.value());
  CHECK_THAT(client.stats(), Catch::Contains(R"("joins":{"open":0)"));
}

}  // namespace
}  // namespace rangecast::testing
