#include "matcher/join/join.h"

#include <algorithm>

#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

using Doubt = JoinCandidate::Doubt;

JoinState state_for(SubscriptionSet& left, SubscriptionSet& right, const JoinOptions& options) {
  left.prepare();
  right.prepare();
  const index::JoinPlan best = index::JoinPlan::best_for(right.buffers());
  const std::shared_ptr<const SetWatch> watch = left.watch();
  return {.watches = {watch, &left == &right ? watch : right.watch()},
          .plan = {options.filter.value_or(best.filter), options.order.value_or(best.order),
                   options.cache_bytes.value_or(best.cache_bytes)},
          .takes_short_steps = options.shares_sets};
}

bool has_members(const FilterIndex& filters, TreeKind kind) {
  return filters.tree(kind) != nullptr && filters.tree(kind)->size() > 0;
}

}  // namespace

void JoinOptions::read_plan(std::string_view plan) {
  for (std::size_t start = 0; start <= plan.size();) {
    const std::string_view name = plan.substr(start, plan.find(',', start) - start);
    start += name.size() + 1;
    if (const auto* known = std::ranges::find(index::kJoinFilterNames, name); known != index::kJoinFilterNames.end()) {
      filter = static_cast<index::JoinFilter>(known - index::kJoinFilterNames.begin());
    } else if (known = std::ranges::find(index::kJoinOrderNames, name); known != index::kJoinOrderNames.end()) {
      order = static_cast<index::JoinOrder>(known - index::kJoinOrderNames.begin());
    } else {
      std::vector<std::string_view> names(index::kJoinFilterNames.begin(), index::kJoinFilterNames.end());
      names.insert(names.end(), index::kJoinOrderNames.begin(), index::kJoinOrderNames.end());
      throw InputError("", unknown_name("filter or order", name, names));
    }
  }
}

Join::Join(SubscriptionSet& left, SubscriptionSet& right, const JoinOptions& options)
    : state_(state_for(left, right, options)), places_(state_), clusters_(state_), left_size_(left.table().size()) {
  right.filters().add_loose(loose_);
  if (!options.shares_sets) clusters_.adapt_trees(state_);
}

bool Join::run(const OnPair& on_pair, Clock::time_point deadline) {
  if (state_.watches[0]->set() == nullptr || state_.watches[1]->set() == nullptr) stage_ = Stage::kEnded;
  if (stage_ == Stage::kEnded) return false;
  state_.left().prepare();
  state_.right().prepare();
  const storage::ReadCounts before = reads_so_far();
  const bool goes_on = run_steps(on_pair, deadline);
  const storage::ReadCounts after = reads_so_far();
  state_.counts.reads += {after.requests - before.requests, after.pages - before.pages};
  state_.counts.refinements += std::exchange(comparer_.refiner.counts, {});
  return goes_on;
}

storage::ReadCounts Join::reads_so_far() const {
  storage::ReadCounts reads = state_.left().buffers().reads();
  if (&state_.left().buffers() != &state_.right().buffers()) reads += state_.right().buffers().reads();
  return reads;
}

bool Join::run_steps(const OnPair& on_pair, Clock::time_point deadline) {
  const auto is_late = [&] { return deadline != Clock::time_point::max() && Clock::now() > deadline; };
  do {
    while (next_found_ < state_.found.size()) {
      const JoinCandidate candidate = state_.found[next_found_++];
      if (is_pair(candidate)) {
        ++pairs_;
        if (!on_pair(candidate.left, candidate.right)) return true;
      }
      if ((candidate.doubt != Doubt::kNone || next_found_ % 64 == 0) && is_late()) return true;
    }
    state_.found.clear();
    for (auto& ids : state_.ids) ids.clear();
    next_found_ = 0;
    if (!step()) stage_ = static_cast<Stage>(static_cast<int>(stage_) + 1);
  } while (stage_ != Stage::kEnded && !is_late());
  return stage_ != Stage::kEnded;
}

bool Join::step() {
  if (stage_ == Stage::kPlaces) return places_.step(state_);
  return stage_ == Stage::kClusters ? clusters_.step(state_) : step_through_rest();
}

bool Join::step_through_rest() {
  constexpr Handle kMostPassedOver = 4096;
  const FilterIndex& right = state_.right().filters();
  const ShapeIndex::Attributes& attributes = right.shapes().attributes();
  const auto place_trees =
      std::ranges::count_if(attributes, [](const auto& named) { return named.second.alone.size() > 0; });
  const bool has_others = !loose_.empty() || has_members(right, TreeKind::kEncloses) ||
                          has_members(right, TreeKind::kWithin) || has_members(right, TreeKind::kElements);
  const auto has_rest = [&](Handle handle) {
    return state_.watches[0]->is_unchanged(handle) &&
           (has_others || (has_members(right, TreeKind::kIntersects) && !clusters_.has_done(handle)) ||
            place_trees > (places_.has_done(handle) && attributes.size() == 1 ? 1 : 0)) &&
           state_.left().table().contains(handle);
  };
  const Handle end = state_.watches[0]->handles();
  for (const Handle last = next_handle_ + kMostPassedOver; next_handle_ < end && !has_rest(next_handle_);) {
    if (++next_handle_ == last) return true;
  }
  if (next_handle_ == end) return false;

  const Handle handle = next_handle_++;
  const Region& region = left_region(handle);
  std::vector<Handle> handles = region.branches.empty() ? std::vector<Handle>() : loose_;
  for (const TreeKind kind : kTreeKinds) {
    if (kind != TreeKind::kIntersects || !clusters_.has_done(handle)) finder_.add_in_tree(right, kind, region, handles);
  }
  for (const auto& attribute : attributes) {
    if (places_.has_done(handle) && region.branches.front().find_place(attribute.first) != nullptr) continue;
    finder_.search_places(attribute, region, index::RStarTree::Reads::kFewObjects, [&](Handle other) {
      handles.push_back(other);
      return false;
    });
  }
  std::ranges::sort(handles);
  handles.erase(std::unique(handles.begin(), handles.end()), handles.end());
  for (const Handle other : handles) {
    if (state_.wants(handle, other)) state_.found.push_back({handle, other, Doubt::kRecords});
  }
  state_.counts.candidates += state_.found.size();
  if (!places_.has_done(handle) && !clusters_.has_done(handle)) ++rest_done_;
  return true;
}

bool Join::is_pair(const JoinCandidate& candidate) {
  if (!state_.watches[0]->is_unchanged(candidate.left) || !state_.watches[1]->is_unchanged(candidate.right))
    return false;
  if (candidate.doubt == Doubt::kNone) return true;
  bool overlaps = false;
  if (candidate.doubt == Doubt::kRecords) {
    const Region& left = left_region(candidate.left);
    state_.right().table().read_together({&candidate.right, 1}, [&](Handle /*handle*/, const Subscription& right) {
      filter_.decode(right.filter);
      overlaps = comparer_.overlap(left, Region::of(filter_));
    });
  } else {
    state_.left().filters().shapes().units().read_each(
        {&candidate.left, 1}, [&](const auto& /*entry*/, const index::ShapeObject& left) {
          comparer_.refiner.aim(left.shape);
          state_.right().filters().shapes().units().read_each(
              {&candidate.right, 1}, [&](const auto& /*entry*/, const index::ShapeObject& right) {
                overlaps = comparer_.refiner.holds(index::Predicate::kIntersects, right.shape);
              });
        });
  }
  state_.counts.false_drops += overlaps ? 0 : 1;
  return overlaps;
}

const Region& Join::left_region(Handle handle) {
  if (region_handle_ == handle) return region_;
  region_bytes_ = read(index::JoinSide::kLeft, handle).filter;
  filter_.decode(region_bytes_);
  region_handle_ = handle;
  return region_ = Region::of(filter_);
}

Subscription Join::read(index::JoinSide side, Handle handle) {
  Side& own = sides_.at(static_cast<std::size_t>(side));
  if (own.handle != handle) state_.watches.at(static_cast<std::size_t>(side))->set()->table().read(handle, own.record);
  own.handle = handle;
  return Subscription::decode(own.record);
}

std::string_view Join::id_of(index::JoinSide side, Handle handle) {
  const auto number = static_cast<std::size_t>(side);
  if (const auto known = state_.ids.at(number).find(handle); known != state_.ids.at(number).end()) return known->second;
  // A copy, since the sets may change while the join is paused.
  Side& own = sides_.at(number);
  if (own.id_handle == handle) return own.id;
  own.id = state_.watches.at(number)->set()->table().labels_of({&handle, 1}, labels_).front().id();
  own.id_handle = handle;
  return own.id;
}

double Join::progress() const {
  if (stage_ == Stage::kEnded) return 1;
  return std::min(
      static_cast<double>(places_.done() + clusters_.done() + rest_done_) / static_cast<double>(left_size_ + 1), 0.99);
}

void Join::explain(JsonWriter& json) const {
  const JoinCounts& all = state_.counts;
  json.begin_object().key("filter").string(index::kJoinFilterNames.at(static_cast<std::size_t>(state_.plan.filter)));
  json.key("order").string(index::kJoinOrderNames.at(static_cast<std::size_t>(state_.plan.order)));
  json.key("by_shape_join")
      .number(places_.done())
      .key("by_cluster_join")
      .number(clusters_.done())
      .key("one_by_one")
      .number(rest_done_);
  json.key("candidates").number(all.candidates).key("false_drops").number(all.false_drops);
  json.key("dropped_by_five_corner").number(all.refinements.by_five_corner).key("pairs").number(pairs_);
  json.key("objects_loaded").number(all.objects_loaded).key("read_requests").number(all.reads.requests);
  json.key("pages_read").number(all.reads.pages).end_object();
}

}  // namespace rangecast::matcher
