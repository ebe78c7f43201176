#pragma once

#include <optional>
#include <string>
#include <vector>

#include "matcher/join/join_state.h"

namespace rangecast::matcher {

// Joins subscriptions that are only a place with those that are only a place on the same attribute, R*-tree against
// R*-tree. It goes through the left leaves in runs, and may miss entries that move between its steps.
class PlacePass {
 public:
  explicit PlacePass(const JoinState& state);

  // Returns false if nothing is left.
  bool step(JoinState& state);

  // Whether it has found the left subscription's pairs on the attribute of its place.
  bool has_done(Handle handle) const { return is_done_[handle]; }
  std::size_t done() const { return done_; }

 private:
  bool start_next_attribute(const JoinState& state);
  // Returns false, having done nothing, if the run has too many candidates.
  bool join_run(JoinState& state, const index::RStarTree& left, std::span<const index::NumberedBox> run,
                const index::RStarTree& right);

  std::vector<bool> is_done_;
  std::size_t done_ = 0;
  std::optional<std::string> attribute_;
  std::vector<index::NumberedBox> leaves_;
  std::size_t next_ = 0;
  std::size_t longest_run_;
  std::size_t run_;
};

}  // namespace rangecast::matcher
