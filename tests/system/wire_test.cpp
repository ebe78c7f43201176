// A real broker, through plain ZeroMQ sockets.
#include <catch2/catch.hpp>

#include <rangecast/client.h>

#include "tests/system/sockets.h"

namespace rangecast::testing {
namespace {

TEST_CASE("DEALER and REQ sockets are served, and nonsense gets an error") {
  const RunningBroker broker("limits.message = 1024");
  PlainSocket socket(broker, GENERATE(zmq::socket_type::dealer, zmq::socket_type::req));
  CHECK_THAT(socket.ask(std::string(1025, ' ')), Catch::Contains("too_large") && Catch::Contains("limits.message"));
  CHECK_THAT(socket.ask("\xFF\xFE nonsense"), Catch::StartsWith(R"({"ref":null,"ok":false,"error":{"code":"invalid")"));
  socket.send("two", zmq::send_flags::sndmore);
  CHECK_THAT(socket.ask("frames"), Catch::Contains("a request is one frame of JSON"));
  CHECK(socket.ask(R"({"op":"ping","ref":1})") == R"({"ref":1,"ok":true,"listening":[]})");
}

TEST_CASE("a client that reads late gets every reply and notification, in order") {
  constexpr int kCount = 8000;  // With the padding, far more than ZeroMQ and the kernel will queue.
  const RunningBroker broker;
  PlainSocket listener(broker, zmq::socket_type::dealer);
  PlainSocket publisher(broker, zmq::socket_type::dealer);
  listener.ask(R"({"op":"subscribe","subscriptions":[{"where":{}}]})");
  listener.ask(R"({"op":"listen","window":100000})");
  const std::string padding(3000, 'x');
  for (int number = 1; number <= kCount; ++number) {
    std::string request = R"({"op":"publish","ref":[)" + std::to_string(number);
    publisher.send(
        request.append(",\"").append(padding).append(R"("],"events":[{"a":")").append(padding).append("\"}]}"));
  }

  client::Client other(broker.endpoint());  // It is served meanwhile.
  while (other.stats().find("\"backlog\":" + std::to_string(kCount)) == std::string::npos) {
  }
  for (int number = 1; number <= kCount; ++number) {
    REQUIRE(publisher.receive().starts_with("{\"ref\":[" + std::to_string(number) + ','));
    REQUIRE(listener.receive().starts_with(R"({"op":"notify","subscriber":"default","seq":)" + std::to_string(number) +
                                           ','));
  }
}

TEST_CASE("a client that never reads is told which requests were not carried out") {
  RunningBroker broker;
  PlainSocket socket(broker);
  for (int count = 0; count < 150; ++count) socket.send(R"({"op":"ping","ref":")" + std::string(1 << 20, 'x') + "\"}");
  while (broker.process().read_error_line().find("not reading its replies") == std::string::npos) {
  }
  std::string reply;
  while ((reply = socket.receive()).starts_with(R"({"ref":"x)")) {
  }
  CHECK_THAT(reply, Catch::Contains(R"("code":"overrun")"));
  for (reply = socket.ask(R"({"op":"ping","ref":1})"); reply.starts_with(R"({"ref":"x)");) reply = socket.receive();
  CHECK_THAT(reply, Catch::StartsWith(R"({"ref":1,"ok":true)"));
}

TEST_CASE("a ZeroMQ client past the limit is told to retry") {
  const RunningBroker broker("limits.connections = 1");
  std::optional<PlainSocket> first(broker);
  first->ask(R"({"op":"ping"})");
  PlainSocket second(broker);
  CHECK_THAT(second.ask(R"({"op":"ping"})"),
             Catch::Contains(R"("code":"busy")") && Catch::Contains("limits.connections"));
  first.reset();
  std::string reply;
  while ((reply = second.ask(R"({"op":"ping"})")).find("busy") != std::string::npos) {
  }
  CHECK_THAT(reply, Catch::Contains(R"("ok":true)"));
}

TEST_CASE("a silent listener counts as away until it speaks again") {
  const RunningBroker broker("delivery.listener_timeout = 1");
  PlainSocket listener(broker, zmq::socket_type::dealer);
  client::Client publisher(broker.endpoint());
  publisher.subscribe("default", {R"({"where":{}})"});
  listener.ask(R"({"op":"listen"})");
  REQUIRE(listener.receive(std::chrono::milliseconds(1100)) == "nothing");

  publisher.publish("default", {"{}"});
  CHECK_THAT(publisher.stats(), Catch::Contains(R"("sent":0,)"));
  CHECK_THAT(listener.ask(R"({"op":"ping"})"), Catch::Contains(R"("listening":["default"])"));
  CHECK_THAT(listener.receive(), Catch::StartsWith(R"({"op":"notify")"));
}

}  // namespace
}  // namespace rangecast::testing
