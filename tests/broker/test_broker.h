#pragma once

#include <string>
#include <utility>
#include <vector>

#include "broker/operations.h"

namespace rangecast::broker {

struct TestConnection : Connection {
  bool offer(Seq /*seq*/, std::string_view message) override {
    if (!full) received.emplace_back(message);
    return !full;
  }

  std::vector<std::string> take() { return std::exchange(received, {}); }

  std::vector<std::string> received;
  bool full = false;
};

// A broker without sockets.
class TestBroker {
 public:
  explicit TestBroker(config::Settings settings = {}, std::unique_ptr<storage::Directory> directory = nullptr)
      : settings_(std::move(settings)), broker_(std::move(directory), settings_), operations_(broker_, settings_) {}

  Broker& broker() { return broker_; }
  Operations& operations() { return operations_; }
  Inboxes& inboxes() { return broker_.inboxes(); }

  std::string ask(std::string_view request, TestConnection& from) {
    std::string reply;
    operations_.execute(request, from, [&](std::string text, auto /*refusal*/) { reply = std::move(text); });
    while (operations_.finish_turn()) {
    }
    return reply;
  }
  std::string ask(std::string_view request) { return ask(request, connection); }

  TestConnection connection;

 private:
  config::Settings settings_;
  Broker broker_;
  Operations operations_;
};

}  // namespace rangecast::broker
