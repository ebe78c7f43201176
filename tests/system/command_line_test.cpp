#include <catch2/catch.hpp>

#include "tests/system/process.h"

namespace rangecast::testing {
namespace {

constexpr std::string_view kSearches = R"({"id":"cheap","where":"price < 500","meta":{"who":"ann"}}
{"where":{"city":"Newark"}}
)";

TEST_CASE("match prints one line for each event") {
  const TemporaryFolder folder;
  const std::string searches = folder.write("searches.jsonl", kSearches);
  const std::string events = folder.write("events.csv", "price,city\n450,Newark\n900,\n");
  const auto output = [&](const std::vector<std::string>& flags) {
    std::vector<std::string> arguments{"match", searches, events};
    arguments.insert(arguments.end(), flags.begin(), flags.end());
    return rangecast(arguments).out;
  };
  CHECK(output({}) == "{\"event\":1,\"matches\":[\"cheap\",\"2\"]}\n{\"event\":2,\"matches\":[]}\n");
  CHECK(output({"--count", "--threads", "2"}) == "{\"event\":1,\"count\":2}\n{\"event\":2,\"count\":0}\n");
  CHECK_THAT(output({"--full"}),
             Catch::StartsWith(R"({"event":1,"matches":["cheap","2"],"data":{"price":"450","city":"Newark"},)"
                               R"("meta":{"cheap":{"who":"ann"},"2":null}})"));
  CHECK(output({"--format", "csv"}) == "event,matches\n1,cheap 2\n2,\n");
  CHECK(output({"--format", "table"}) == "event  matches\n1      cheap 2\n2\n");
}

TEST_CASE("match answers an event from a pipe before the next has come") {
  const TemporaryFolder folder;
  Process match("rangecast", {"match", folder.write("searches.jsonl", kSearches), "-", "--count"});
  const bool csv = GENERATE(true, false);
  match.write(csv ? "price\n1\n" : "{\"price\":1}\n");
  CHECK(match.read_line() == R"({"event":1,"count":1})");
  match.write(csv ? "900\n" : "{}\n");
  CHECK(match.read_line() == R"({"event":2,"count":0})");
  CHECK(match.finish().status == 0);
}

TEST_CASE("a bad record stops the run at its line, or is skipped") {
  const TemporaryFolder folder;
  const std::string searches = folder.write("searches.jsonl", kSearches);
  const std::string events = "{\"price\":\"low\"}\n\n[9]\n{\"price\":1}\n";
  const Finished stopped = rangecast({"match", searches, "-", "--count"}, events);
  CHECK(stopped.status == 2);
  CHECK(stopped.out == "{\"event\":1,\"count\":0}\n");
  CHECK(stopped.err ==
        "standard input:1: warning: price: \"low\" is not a number, so conditions that need that are unknown\n"
        "standard input:3: expected an event, which is an object, not an array\n");

  const Finished skipped = rangecast({"match", searches, "-", "--count", "--skip-invalid"}, events);
  CHECK(skipped.status == 0);
  CHECK(skipped.out == "{\"event\":1,\"count\":0}\n{\"event\":3,\"count\":1}\n");
  CHECK_THAT(skipped.err, Catch::Contains("standard input:3: expected an event"));
}

TEST_CASE("bad usage exits with 2") {
  const auto arguments = GENERATE(values<std::vector<std::string>>({{},
                                                                    {"frobnicate"},
                                                                    {"match", "one"},
                                                                    {"match", "-", "-"},
                                                                    {"match", "/no/such/file", "-"},
                                                                    {"match", "a", "b", "--threads=-1"},
                                                                    {"match", "a", "b", "--format", "xml"}}));
  CAPTURE(arguments);
  const Finished finished = rangecast(arguments);
  CHECK(finished.status == 2);
  CHECK_FALSE(finished.err.empty());
}

TEST_CASE("ids cannot run as a formula or drive the terminal") {
  const TemporaryFolder folder;
  const std::string searches = folder.write("searches.jsonl", R"({"id":"=1+1,\u001b[2J\u009b","where":{}})");
  CHECK(rangecast({"match", searches, "-", "--format", "csv"}, "{}").out ==
        "event,matches\n1,\"'=1+1,\x1B[2J\u009B\"\n");
  CHECK(rangecast({"match", searches, "-", "--format", "table"}, "{}").out ==
        "event  matches\n1      =1+1,\\u001b[2J\\u009b\n");
}

TEST_CASE("the commands drive a broker") {
  const RunningBroker broker;
  CHECK(broker.run({"subscribe", "-", "--subscriber", "ann"}, kSearches).out == "{\"id\":\"cheap\"}\n{\"id\":\"2\"}\n");
  CHECK(broker.run({"subscribe", "--id", "big", "--where", "rooms > 4", "--ttl", "600", "--meta", "[1]"}).status == 0);
  const std::string big = R"({"id":"big","subscriber":"default","where":"rooms > 4","ttl":600,"meta":[1]})"
                          "\n";
  CHECK(broker.run({"get", "big"}).out == big);
  CHECK(broker.run({"list", "--subscriber", "default"}).out == big);
  CHECK(broker.run({"match", "--set", "default", "-"}, "rooms\n5\n").out == "{\"event\":1,\"matches\":[\"big\"]}\n");

  const Finished published = broker.run({"publish", "-"}, "price,city\n450,Newark\nlow,Oslo\n1,\n");
  CHECK(published.out == "{\"event\":1,\"matched\":2}\n{\"event\":2,\"matched\":0}\n{\"event\":3,\"matched\":1}\n");
  CHECK_THAT(published.err, Catch::StartsWith("standard input:3: warning: price: \"low\""));
  CHECK(broker.run({"listen", "ann", "--count", "1"}).out ==
        R"({"op":"notify","subscriber":"ann","seq":1,"set":"default","subscriptions":["cheap","2"],)"
        R"("event":{"price":"450","city":"Newark"}})"
        "\n");
  // The first run was sent the second notification too, but acknowledged only what it printed.
  CHECK_THAT(broker.run({"listen", "--subscriber", "ann", "--count", "1"}).out, Catch::Contains(R"("seq":2,)"));

  CHECK_THAT(broker.run({"explain", "cheap", R"({"price":600})", "--format", "table"}).out,
             Catch::Contains("price < 500         600    false"));
  CHECK_THAT(broker.run({"stats", "--format", "csv"}).out, Catch::Contains("\nsets.default.subscriptions,3\n"));
  CHECK(broker.run({"unsubscribe", "big", "cheap", "other"}).out == "{\"removed\":2}\n");
  CHECK(broker.run({"ping"}).out == "{\"ok\":true}\n");
  CHECK(broker.run({"get", "big"}).status == 2);
  CHECK(broker.run({"ack", "ann", "99"}).status == 2);
  CHECK(broker.run({"subscribe", "--where", "x ="}).err == "where: column 4: expected a value, but the filter ends\n");
}

TEST_CASE("the demo shows notifications") {
  const Finished demo = Process(RANGECAST_SOURCE_DIR "/clients/examples/demo.sh", {RANGECAST_BIN_DIR}).finish();
  CHECK(demo.status == 0);
  CHECK(demo.err.empty());
  CHECK_THAT(demo.out, Catch::Contains("flats  student"));
}

}  // namespace
}  // namespace rangecast::testing
