#pragma once

#include <optional>
#include <vector>

#include "matcher/join/box_translator.h"
#include "matcher/join/join_state.h"

namespace rangecast::matcher {

// Joins the two sets' trees for kIntersects, cluster against cluster. A left cluster's signature rules out right
// clusters, and its members go through the bitmaps of the others. It takes only left subscriptions with one box, and
// may miss some that move between its steps.
class ClusterPass {
 public:
  explicit ClusterPass(const JoinState& state) : is_done_(state.watches[0]->handles()) {}

  // Lets each tree arrange itself for the other's members, in place of events.
  void adapt_trees(const JoinState& state);

  // Returns false if nothing is left.
  bool step(JoinState& state);

  // Whether it has found the left subscription's candidates in the right tree.
  bool has_done(Handle handle) const { return is_done_[handle]; }
  std::size_t done() const { return done_; }

 private:
  struct Member {
    Handle handle;
    bool is_exact;
  };

  void adapt_to(SubscriptionSet& set, const SubscriptionSet& other);
  void take_hits(JoinState& state, Member member, std::span<const Handle> hits);

  std::vector<bool> is_done_;
  std::size_t done_ = 0;
  index::MemberCursor cursor_;
  std::optional<BoxTranslator> translator_;

  index::Box probe_;  // Working memory.
  index::ProbeBatch batch_;
  index::Searcher searcher_;
  std::vector<Member> members_;
  std::vector<Handle> repeated_;
};

}  // namespace rangecast::matcher
