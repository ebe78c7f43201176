// A real broker, over HTTP.
#include <fstream>
#include <regex>

#include <catch2/catch.hpp>
#include <fmt/core.h>

#include "tests/system/sockets.h"

namespace rangecast::testing {
namespace {

using Catch::Contains;

TEST_CASE("one HTTP connection serves request after request, each with its status") {
  const RunningBroker broker("limits.batch = 3\nlimits.sets = 1");
  HttpSocket socket(broker.url());
  const std::vector<std::tuple<std::string, std::string, int, std::string>> steps{
      {"POST /v1/sets/s/subscriptions", R"({"id":"a","where":"x < 5"})", 200, R"("ids":["a"])"},
      {"POST /v1/sets/s/subscriptions", R"([{"id":"b","where":"x > 1"}])", 200, R"("ids":["b"])"},
      {"PUT /v1/sets/s/subscriptions/..%2F%0D%0AX:%20y", R"({"where":"y = 1"})", 200, R"("ids":["../\r\nX: y"])"},
      {"GET /v1/sets/s/subscriptions/a", "", 200, R"("where":"x < 5")"},
      {"GET /v1/sets/s/subscriptions?limit=1&after=1", "", 200, R"("id":"b")"},
      {"POST /v1/sets/s/events", "{\"x\":3}\n{\"x\":9}\n", 200, R"("matched":[2,1])"},
      {"POST /v1/sets/s/match", R"({"x":0})", 200, R"("matches":[["a"]])"},
      {"POST /v1/sets/s/query", R"({"where":"x = 7 AND y = 2"})", 200, R"("ids":["b"])"},
      {"POST /v1/sets/s/explain", R"({"id":"a","event":{"x":7}})", 200, R"("verdict":"false")"},
      {"POST /v1/join", R"({"left":"s","right":"s"})", 200, R"("pairs":[[)"},
      {"GET /v1/subscribers/default", "", 200, R"("backlog":2)"},
      {"POST /v1/subscribers/default/ack", R"({"seq":1})", 200, R"("ok":true)"},
      {"GET /v1/subscribers", "", 200, R"("backlog":1)"},
      {"DELETE /v1/sets/s/subscriptions/a", "", 200, R"("removed":1)"},
      {"GET /v1/sets", "", 200, R"([{"name":"s","subscriptions":2}])"},
      {"GET /readyz", "", 200, "ready"},
      {"DELETE /v1/sets/s/subscriptions/a", "", 404, "not_found"},
      {"GET /v1/sets/s/subscriptions/a", "", 404, "not_found"},
      {"GET /v2", "", 404, "no such route"},
      {"DELETE /v1/sets", "", 405, "takes GET"},
      {"POST /v1/sets/s/events", "{}\n{\"x\":}", 400, "line 2"},
      {"POST /v1/sets/s/events", "", 400, "no body"},
      {"POST /v1/sets/s/events", "[{},{},{},{}]", 413, "limits.batch"},
      {"PUT /v1/sets/t/subscriptions/a", R"({"where":{}})", 429, "limits.sets"},
      {"DELETE /v1/subscribers/default", "", 200, R"("dropped":1,"removed":2)"},
  };
  for (const auto& [line, body, status, part] : steps) {
    CAPTURE(line);
    const HttpAnswer answer = socket.ask(line, body);
    CHECK(answer.status == status);
    CHECK_THAT(answer.body, Contains(part));
    CHECK_THAT(answer.head, !Contains("X: y"));
  }
}

TEST_CASE("HTTP bodies may be chunked, awaited and pipelined") {
  const RunningBroker broker("limits.message = 2000");
  HttpSocket socket(broker.url());
  const std::string post = "POST /v1/sets/s/events HTTP/1.1\r\nHost: localhost\r\n";
  socket.send(post + "Transfer-Encoding: chunked\r\nExpect: 100-continue\r\n\r\n");
  CHECK(socket.receive().status == 100);
  socket.send(
      "3\r\n[{}\r\n4\r\n,{}]\r\n0\r\n\r\n\r\nHEAD /healthz HTTP/1.1\r\n\r\nGET http://localhost/v1/ping "
      "HTTP/1.1\r\nHost: LOCALHOST\r\n\r\n");
  CHECK_THAT(socket.receive().body, Contains(R"("matched":[0,0])"));
  CHECK_THAT(socket.read_through("\r\n\r\n"), Catch::StartsWith("HTTP/1.1 200"));
  CHECK_THAT(socket.receive().body, Contains("listening"));

  const auto [bytes, status] = GENERATE_COPY(table<std::string, int>({
      {post + "Content-Length: 2001\r\nExpect: 100-continue\r\n\r\n", 413},
      {post + "Transfer-Encoding: chunked\r\n\r\nfff\r\n", 413},
      {post + "Content-Length: 2\r\nContent-Encoding: gzip\r\n\r\n", 415},
      {post + "Long: " + std::string(40'000, 'x') + "\r\n\r\n", 431},
      {"nonsense\r\n\r\n", 400},
  }));
  socket.send(bytes);
  CHECK(socket.receive().status == status);
  CHECK(socket.receive().status == 0);
}

TEST_CASE("server-sent events keep to the window, and Last-Event-ID resumes and acknowledges") {
  const RunningBroker broker;
  HttpSocket control(broker.url());
  control.ask("PUT /v1/sets/s/subscriptions/a", R"({"subscriber":"ann","where":{}})");
  control.ask("POST /v1/sets/s/events", R"([{"n":1},{"n":2},{"n":3}])");
  const auto next_event = [](HttpSocket& stream) {
    stream.read_through("id: ");
    return stream.read_through("\n\n");
  };

  HttpSocket first(broker.url());
  CHECK_THAT(first.ask("GET /v1/subscribers/ann/notifications?window=2").head, Contains("text/event-stream"));
  CHECK(next_event(first) ==
        "1\ndata: "
        R"({"op":"notify","subscriber":"ann","seq":1,"set":"s","subscriptions":["a"],"event":{"n":1}})"
        "\n\n");
  CHECK(next_event(first).starts_with("2\n"));
  CHECK_THAT(control.ask("GET /v1/subscribers").body, Contains(R"("backlog":3,"in_flight":2)"));
  control.ask("POST /v1/subscribers/ann/ack", R"({"seq":1})");
  CHECK(next_event(first).starts_with("3\n"));

  HttpSocket second(broker.url());
  second.ask("GET /v1/subscribers/ann/notifications", "", "Last-Event-ID: 2\r\n");
  CHECK(next_event(second).starts_with("3\n"));
  CHECK(next_event(first).empty());
  CHECK_THAT(control.ask("GET /v1/subscribers").body, Contains(R"("backlog":1,)"));
}

TEST_CASE("HTTP clients that stall are dropped, and those past the limit are told to retry") {
  const RunningBroker broker("limits.http_timeout = 2\nlimits.connections = 1");
  HttpSocket stalled(broker.url());
  REQUIRE(stalled.ask("GET /v1/ping").status == 200);
  const HttpAnswer refused = HttpSocket(broker.url()).ask("GET /v1/ping");
  CHECK(refused.status == 503);
  CHECK_THAT(refused.head, Contains("Retry-After"));
  CHECK_THAT(refused.body, Contains("limits.connections"));
  stalled.send(GENERATE("", "POST /v1/sets/s/events HTTP/1.1\r\nContent-Length: 9\r\n\r\n{"));
  CHECK(stalled.receive().status == 0);
}

TEST_CASE("a page from another origin cannot use a local broker") {
  const RunningBroker broker;
  const auto [headers, status] = GENERATE(table<std::string, int>({
      {"Origin: https://example.org\r\n", 403},
      {"Origin: null\r\n", 403},
      {"Origin: http://127.0.0.1:1\r\n", 403},
      {"Sec-Fetch-Site: cross-site\r\n", 403},
      {"Host: example.org\r\nOrigin: http://example.org\r\n", 403},
      {"Host: localhost:1\r\nOrigin: http://localhost:1\r\n", 200},
  }));
  const HttpAnswer answer = HttpSocket(broker.url()).ask("POST /v1/sets/s/events", "{}", headers);
  CHECK(answer.status == status);
  CHECK_THAT(answer.head, !Contains("Access-Control"));
}

TEST_CASE("each command in the page on HTTP prints what the page shows") {
  const RunningBroker broker;
  std::ifstream page(RANGECAST_SOURCE_DIR "/docs/http.md");
  int commands = 0;
  for (std::string line; std::getline(page, line);) {
    if (!line.starts_with("$ ")) continue;
    const std::string command = std::regex_replace(line.substr(2), std::regex("localhost:7742"), broker.url());
    std::string expected;
    while (page.peek() != '$' && page.peek() != '`' && std::getline(page, line)) expected += line + '\n';
    CAPTURE(command);
    CHECK(Process("/usr/bin/env", {"no_proxy=*", "sh", "-c", command}).finish().out == expected);
    ++commands;
  }
  CHECK(commands >= 8);
}

}  // namespace
}  // namespace rangecast::testing
