// What the passes of one join share.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "index/join/shape_join.h"
#include "matcher/set/subscription_set.h"

namespace rangecast::matcher {

struct JoinCounts {
  std::uint64_t candidates = 0;
  std::uint64_t false_drops = 0;  // Candidates that were no pairs.
  std::uint64_t objects_loaded = 0;
  index::RefinementCounts refinements;
  storage::ReadCounts reads;
};

struct JoinCandidate {
  // What is left to compare.
  enum class Doubt : std::uint8_t { kNone, kMainShapes, kRecords };

  Handle left;
  Handle right;
  Doubt doubt;
};

struct JoinState {
  SubscriptionSet& left() const { return *watches[0]->set(); }
  SubscriptionSet& right() const { return *watches[1]->set(); }
  bool is_with_itself() const { return watches[0] == watches[1]; }

  // Within one set, the older of two is the left one.
  bool wants(Handle one, Handle other) const {
    return watches[0]->is_unchanged(one) && watches[1]->is_unchanged(other) &&
           (!is_with_itself() || left().table().sequence(one) < left().table().sequence(other));
  }

  std::array<std::shared_ptr<const SetWatch>, 2> watches;
  index::JoinPlan plan;
  bool takes_short_steps = false;

  // What the latest step has found, and by side the ids that it came across.
  std::vector<JoinCandidate> found;
  std::array<boost::unordered_flat_map<Handle, std::string>, 2> ids;
  JoinCounts counts;
};

}  // namespace rangecast::matcher
