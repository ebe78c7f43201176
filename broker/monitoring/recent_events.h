#pragma once

#include <chrono>
#include <deque>
#include <optional>
#include <string>
#include <string_view>

#include "matcher/event.h"
#include "matcher/json/json_writer.h"

namespace rangecast::broker {

// A sample of what was published lately, for the dashboard. It takes a few dozen a second, however many come.
class RecentEvents {
 public:
  // Whether to add() one more.
  bool take_turn(std::chrono::steady_clock::time_point now);
  void add(std::string_view set, const matcher::Json& json, const matcher::Event& event, std::size_t matched);

  // As an array, oldest first.
  void write(std::string_view set, matcher::JsonWriter& json) const;

 private:
  struct Recent {
    std::string set;
    std::string event;  // Empty if it is long.
    std::optional<index::Point> place;
    std::size_t matched;
    std::int64_t time_ms;
  };

  std::deque<Recent> events_;
  std::chrono::steady_clock::time_point next_turn_;
};

}  // namespace rangecast::broker
