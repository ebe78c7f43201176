#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>

#include "matcher/join/cluster_pass.h"
#include "matcher/join/place_pass.h"
#include "matcher/json/json_writer.h"
#include "matcher/query/candidates.h"

namespace rangecast::matcher {

struct JoinOptions {
  // Such as "z-order,zig-zag", or one of the two. Throws InputError.
  void read_plan(std::string_view plan);

  // In place of what the join would pick.
  std::optional<index::JoinFilter> filter;
  std::optional<index::JoinOrder> order;
  std::optional<std::size_t> cache_bytes;
  // The sets also serve others. The join then takes short steps, and leaves their trees arranged for events.
  bool shares_sets = false;
};

// Finds each pair of a left and a right subscription whose regions overlap, once and in no order. If both sets are the
// same, the older of two is the left one.
//
// The sets may change or go between calls. It joins them as they were when it was made, less what has been replaced or
// removed by the time a pair comes up.
class Join {
 public:
  using Clock = std::chrono::steady_clock;
  // Returns false to pause. It may read the sets.
  using OnPair = std::function<bool(Handle left, Handle right)>;

  Join(SubscriptionSet& left, SubscriptionSet& right, const JoinOptions& options = {});

  // Goes on until it is paused, or soon after `deadline`. Returns false once it has ended.
  bool run(const OnPair& on_pair, Clock::time_point deadline = Clock::time_point::max());

  // These two are for the present pair. The views last until the next call for the same side.
  std::string_view id_of(index::JoinSide side, Handle handle);
  Subscription read(index::JoinSide side, Handle handle);

  // From 0 to 1.
  double progress() const;
  std::uint64_t pairs() const { return pairs_; }
  const JoinCounts& counts() const { return state_.counts; }
  bool has_guessed() const { return comparer_.has_guessed; }
  // An object with the plan and the counts.
  void explain(JsonWriter& json) const;

 private:
  enum class Stage : std::uint8_t { kPlaces, kClusters, kRest, kEnded };
  struct Side {
    std::optional<Handle> handle;  // Whose record this is.
    std::string record;
    std::optional<Handle> id_handle;
    std::string id;
  };

  bool run_steps(const OnPair& on_pair, Clock::time_point deadline);
  bool step();
  // Takes one left subscription to whatever part of the right set the two passes have not compared it with.
  bool step_through_rest();
  bool is_pair(const JoinCandidate& candidate);
  const Region& left_region(Handle handle);
  storage::ReadCounts reads_so_far() const;

  JoinState state_;
  PlacePass places_;
  ClusterPass clusters_;
  Stage stage_ = Stage::kPlaces;
  Handle next_handle_ = 0;
  std::size_t next_found_ = 0;
  std::size_t left_size_;
  std::size_t rest_done_ = 0;
  std::uint64_t pairs_ = 0;
  std::vector<Handle> loose_;  // Of the right set.

  std::array<Side, 2> sides_;
  LabelBuffer labels_;
  std::optional<Handle> region_handle_;
  std::string region_bytes_;
  Region region_;
  Filter filter_;
  RegionComparer comparer_;
  CandidateFinder finder_;
};

}  // namespace rangecast::matcher
