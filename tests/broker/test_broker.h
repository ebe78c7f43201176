#pragma once

#include <string>
#include <utility>
#include <vector>

#include "broker/operations.h"

namespace rangecast::broker {

struct TestConnection : Listener {
  bool offer(std::string_view message) override {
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
  explicit TestBroker(const config::Settings& settings = {}, std::unique_ptr<storage::Directory> directory = nullptr)
      : broker_(std::move(directory), settings), operations_(broker_, settings) {}

  Broker& broker() { return broker_; }
  Operations& operations() { return operations_; }
  Inboxes& inboxes() { return broker_.inboxes(); }

  std::string ask(std::string_view request, TestConnection& from) {
    std::string reply;
    operations_.execute(request, from, [&](std::string text) { reply = std::move(text); });
    operations_.commit();
    inboxes().deliver();
    return reply;
  }
  std::string ask(std::string_view request) { return ask(request, connection); }

  TestConnection connection;

 private:
  Broker broker_;
  Operations operations_;
};

}  // namespace rangecast::broker
