#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "broker/access.h"
#include "matcher/join/join.h"

namespace rangecast::broker {

// The joins that clients are in the middle of. Each page takes a few milliseconds, so other requests never wait long.
class Joins {
 public:
  // Returns the cursor of its first page. It gives only pairs that `access` may see both of. If that has too many open,
  // the one that has waited longest is dropped.
  std::string start(matcher::SubscriptionSet& left, matcher::SubscriptionSet& right, matcher::JoinOptions options,
                    bool overlay, const Access& access);

  // Adds `pairs`, `next` and the like to an open object. A cursor serves once. Throws RequestError if it is not
  // current.
  void write_page(const std::string& cursor, const Access& access, std::size_t most_pairs, matcher::JsonWriter& reply,
                  std::vector<std::string>& warnings);

  void abandon(const std::string& cursor, const Access& access);
  void drop_abandoned();

  std::size_t open() const { return open_.size(); }
  std::uint64_t started() const { return started_; }
  std::uint64_t pairs() const { return pairs_; }

 private:
  using Clock = matcher::Join::Clock;
  struct Open {
    std::unique_ptr<matcher::Join> join;
    bool overlay = false;
    Access access;
    std::chrono::milliseconds page_time;
    bool has_warned = false;
    Clock::time_point last_asked;
  };

  std::string keep(Open open);

  std::map<std::string, Open> open_;  // By the cursor of the next page.
  std::uint64_t started_ = 0;
  std::uint64_t pairs_ = 0;
};

}  // namespace rangecast::broker
