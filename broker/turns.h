#pragma once

#include <chrono>
#include <functional>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>

#include "broker/operations.h"

namespace rangecast::broker {

// Ends the front ends' turns: once the loop has run out of requests, all that they have asked for shares one commit.
class Turns {
 public:
  using Clock = std::chrono::steady_clock;

  // Keeps the references.
  Turns(boost::asio::io_context& loop, Operations& operations) : loop_(&loop), operations_(&operations) {}

  Operations& operations() const { return *operations_; }

  void note_request() { last_request_ = Clock::now(); }
  Clock::time_point last_request() const { return last_request_; }

  void finish() {
    before_turn_ends();
    if (operations_->finish_turn()) finish_soon();
    after_turn();
  }

  // After the handlers that are ready now.
  void finish_soon() {
    if (std::exchange(is_scheduled_, true)) return;
    boost::asio::post(*loop_, [this] {
      is_scheduled_ = false;
      finish();
    });
  }

  // For a front end whose sockets every turn may use.
  std::function<void()> before_turn_ends = [] {};
  std::function<void()> after_turn = [] {};

 private:
  boost::asio::io_context* loop_;
  Operations* operations_;
  bool is_scheduled_ = false;
  Clock::time_point last_request_;
};

}  // namespace rangecast::broker
