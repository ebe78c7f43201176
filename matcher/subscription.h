#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "index/box.h"
#include "matcher/json/json.h"
#include "matcher/shapes/shape_maker.h"

namespace rangecast::matcher {

using index::Relation;

inline constexpr std::string_view kDefaultName = "default";
inline constexpr std::size_t kLongestNameBytes = 1024;

// The fields of a record, which is the form in which a subscription is stored. All are views.
struct Subscription {
  std::string_view id;
  std::string_view subscriber;
  Relation relation = Relation::kIntersects;
  LongEdges long_edges = LongEdges::kAsWritten;
  double ttl_s = 0;                // 0 if it never expires.
  std::int64_t expires_at_ms = 0;  // Since 1970, if it has a ttl.
  std::string_view filter;         // For Filter::decode().
  std::string_view where;          // JSON, as the subscriber wrote it.
  std::string_view meta;           // JSON, or empty.

  std::string encode() const;
  static Subscription decode(std::string_view record);

  // In the form that parse_subscription() takes.
  std::string to_json() const;
};

struct SubscriptionDefaults {
  std::string_view id;  // If this is empty too, the subscription gets a random one.
  std::string_view subscriber = kDefaultName;
  std::int64_t now_ms = 0;  // When a ttl starts.
  LongEdges long_edges = LongEdges::kAsWritten;
  Limits limits;
};

struct ParsedSubscription {
  std::string record;
  std::vector<std::string> warnings;  // Each is "field: cause".
  std::size_t attributes = 0;         // That its filter names.
};

// Throws InputError.
ParsedSubscription parse_subscription(const Json& json, const SubscriptionDefaults& defaults);

// The subscription with its filter compiled again from `where`. If that text is no longer valid, the filter stays as it
// is, with a warning.
ParsedSubscription recompiled(const Subscription& subscription);

// An id, or the name of a set or subscriber: text, or a number that stands for its digits. Throws InputError.
std::string parse_name(const Json& json);
Relation parse_relation(const Json& json);
std::string_view relation_name(Relation relation);

// Since 1970.
std::int64_t wall_clock_us();
inline std::int64_t wall_clock_ms() { return wall_clock_us() / 1000; }

}  // namespace rangecast::matcher
