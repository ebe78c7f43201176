#include <csignal>

#include <catch2/catch.hpp>

#include "tests/system/process.h"

namespace rangecast::testing {
namespace {

const std::string kFeatures = R"("features": [
  {"type": "Feature", "id": 7, "properties": {"name": "west"}, "geometry": {"type": "Polygon", "coordinates": [[[0,0],[1,0],[1,1],[0,1],[0,0]]]}},
  {"type": "Feature", "properties": {"name": "nowhere"}, "geometry": null},
  {"type": "Feature", "properties": {"name": "road"}, "geometry": {"type": "LineString", "coordinates": [[170,0],[-170,0]]}}
])";

TEST_CASE("each Feature of a GeoJSON file is a subscription") {
  const TemporaryFolder folder;
  const std::string zones =
      folder.write("zones.geojson",
                   GENERATE(R"({"type": "FeatureCollection", "bbox": [0,0,1,1], )" + kFeatures + R"(, "name": "]"})",
                            "{\n" + kFeatures + ",\n\"type\": \"FeatureCollection\"\n}\n"));
  const std::string events = "lat,lon\n0,1\n0,179\n";
  const Finished plain = rangecast({"match", zones, "-"}, events);
  CHECK(plain.out == "{\"event\":1,\"matches\":[\"7\",\"3\"]}\n{\"event\":2,\"matches\":[]}\n");
  CHECK_THAT(plain.err, Catch::Contains("feature 2: warning: geometry: is missing") &&
                            Catch::Contains("feature 3: warning: geometry: an edge spans"));
  CHECK(rangecast({"match", zones, "-", "--id-field", "name", "--antimeridian", "shortest"}, events).out ==
        "{\"event\":1,\"matches\":[\"west\"]}\n{\"event\":2,\"matches\":[\"road\"]}\n");
  CHECK(rangecast({"match", zones, zones, "--count"}).out ==
        "{\"event\":1,\"count\":2}\n{\"event\":2,\"count\":0}\n{\"event\":3,\"count\":2}\n");

  const Finished unnamed = rangecast({"match", zones, "-", "--id-field", "code"}, events);
  CHECK(unnamed.status == 2);
  CHECK_THAT(unnamed.err, Catch::Contains("feature 1: properties: there is no \"code\""));
}

TEST_CASE("an event with a list named features is not a collection") {
  const TemporaryFolder folder;
  CHECK(rangecast({"match", folder.write("s", R"({"where":{"features":"pool"}})"), "-", "--count"},
                  R"({"note":"FeatureCollection","features":["pool","lift"]})")
            .out == "{\"event\":1,\"count\":1}\n");
}

TEST_CASE("query gives the same ids from a file and, after a crash, from a broker") {
  const TemporaryFolder folder;
  const std::string zones = folder.write("zones.geojson", R"({"type": "FeatureCollection", )" + kFeatures + '}');
  const std::vector<std::string> flags{"--data", folder.path("data")};
  {
    RunningBroker first("", flags);
    REQUIRE(first.run({"subscribe", "--set", "zones", zones, "--antimeridian", "shortest"}).out ==
            "{\"id\":\"7\"}\n{\"id\":\"3\"}\n");
    first.process().signal(SIGKILL);
  }
  const RunningBroker broker("", flags);
  const auto ids = [&](std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"query", "--format", "csv", "--set", "zones"});
    const std::string from_broker = broker.run(arguments).out;
    arguments[3] = "--antimeridian=shortest";
    arguments[4] = zones;
    CHECK(rangecast(arguments).out == from_broker);
    return from_broker;
  };
  CHECK(ids({"--where", "S_INTERSECTS(geometry, POINT(1 0))"}) == "id\n7\n");
  CHECK(ids({"--where", R"({"geometry":{"bbox":[160,-1,-160,1]}})", "--relation", "within"}) == "id\n3\n");
  CHECK(ids({"--meta", "name LIKE 'r%'"}) == "id\n3\n");
  CHECK(ids({"--limit", "1"}) == "id\n7\n");
  CHECK(broker.run({"query", "--where", "price >"}).status == 2);
}

TEST_CASE("corridors survive a crash, and pass the check") {
  const TemporaryFolder folder;
  const std::string routes = folder.write("routes.jsonl", R"j(
      {"id":"alone","where":"DWITHIN(geometry, LINESTRING(0 0, 1 0), 200, m)"}
      {"id":"mixed","where":"DWITHIN(geometry, LINESTRING(0 1, 1 1), 200, m) AND speed > 3"})j");
  const std::vector<std::string> flags{"--data", folder.path("data")};
  {
    RunningBroker first("", flags);
    REQUIRE(first.run({"subscribe", routes}).status == 0);
    first.process().signal(SIGKILL);
  }
  {
    RunningBroker second("", flags);
    CHECK(second.run({"query", "--where", "S_INTERSECTS(geometry, POINT(0.5 1.0017))"}).out == "{\"id\":\"mixed\"}\n");
    second.process().signal(SIGTERM);
    second.process().finish();
  }
  CHECK(rangecast({"check", folder.path("data")}).status == 0);
}

}  // namespace
}  // namespace rangecast::testing
