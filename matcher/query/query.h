// Finds subscriptions by how their filters lie to another filter, and by their meta.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "matcher/query/region.h"
#include "matcher/set/subscription_set.h"

namespace rangecast::matcher {

// What a query or join says when an answer rests on a condition that cannot be compared.
inline constexpr std::string_view kGuessedOverlap =
    "some conditions cannot be compared, such as IS NULL, WORDS, the array functions, ANY and different functions of "
    "one "
    "attribute; such a condition counts as overlapping, but is not known to enclose anything";

struct QueryPage {
  std::vector<std::string> ids;  // In the order in which they were added.
  std::optional<Sequence> next;  // Where to go on, unless this is the last page.
  std::vector<std::string> warnings;
};

struct PageLimits {
  std::size_t ids = std::numeric_limits<std::size_t>::max();
  std::size_t records_read =
      std::numeric_limits<std::size_t>::max();  // This bounds the time, and may leave a page short.
};

class Query {
 public:
  static constexpr std::array<std::string_view, 4> kKeys{"where", "relation", "meta", "antimeridian"};

  // Reads the members of `json` that are among kKeys. All are optional. Throws InputError.
  explicit Query(const Json& json, const Limits& limits = {});
  Query(const Query&) = delete;
  Query& operator=(const Query&) = delete;

  // Among the subscriptions that were added after `after`. Only the first page repeats the warnings about the query.
  QueryPage run(SubscriptionSet& set, Sequence after = 0, const PageLimits& limits = {}) const;

  // If set, it finds only subscriptions of the subscribers that this returns true for.
  std::function<bool(std::string_view subscriber)> only_subscribers;

 private:
  class Run;

  TextArena arena_;
  std::string where_bytes_;
  std::string meta_bytes_;
  std::optional<Region> where_;
  std::optional<Filter> meta_;
  Relation relation_ = Relation::kIntersects;
  std::vector<std::string> warnings_;
};

}  // namespace rangecast::matcher
