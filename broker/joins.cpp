#include "broker/joins.h"

#include <algorithm>

#include <boost/uuid/random_generator.hpp>
#include <boost/uuid/uuid_io.hpp>

#include "broker/request.h"
#include "matcher/join/overlay.h"
#include "matcher/query/query.h"

namespace rangecast::broker {
namespace {

constexpr std::size_t kMostOpenJoins = 32;
constexpr std::chrono::minutes kJoinPatience{5};
constexpr std::chrono::milliseconds kJoinPageTime{5};
// So that a busy machine does not cut a join of a few subscriptions into pages.
constexpr std::size_t kMostInSmallJoin = 32;
constexpr std::chrono::milliseconds kSmallJoinPageTime{500};
constexpr std::size_t kLargestJoinPageBytes = std::size_t{16} << 20;

}  // namespace

std::string Joins::start(matcher::SubscriptionSet& left, matcher::SubscriptionSet& right, matcher::JoinOptions options,
                         bool overlay, const Access& access) {
  const auto is_own = [&](const auto& named) { return named.second.access == access; };
  if (static_cast<std::size_t>(std::ranges::count_if(open_, is_own)) >= kMostOpenJoins) {
    open_.erase(std::ranges::min_element(
        open_, {}, [&](const auto& named) { return std::pair(!is_own(named), named.second.last_asked); }));
  }
  const bool is_small = left.table().size() + right.table().size() <= kMostInSmallJoin;
  options.shares_sets = true;
  ++started_;
  return keep({std::make_unique<matcher::Join>(left, right, options), overlay, access,
               is_small ? kSmallJoinPageTime : kJoinPageTime});
}

std::string Joins::keep(Open open) {
  open.last_asked = Clock::now();
  return open_.emplace(boost::uuids::to_string(boost::uuids::random_generator()()), std::move(open)).first->first;
}

void Joins::write_page(const std::string& cursor, const Access& access, std::size_t most_pairs,
                       matcher::JsonWriter& reply, std::vector<std::string>& warnings) {
  const auto found = open_.find(cursor);
  auto named =
      found != open_.end() && found->second.access == access ? open_.extract(found) : decltype(open_)::node_type();
  if (named.empty())
    throw RequestError(ErrorCode::kNotFound, "after",
                       "is not the latest \"next\" of a join that is still open; start the join again");
  Open& open = named.mapped();
  matcher::Join& join = *open.join;

  const Clock::time_point deadline = Clock::now() + open.page_time;
  matcher::JsonWriter features;
  features.begin_array();
  reply.key("pairs").begin_array();
  const auto add_pair = [&](matcher::Handle left, matcher::Handle right) {
    using index::JoinSide;
    const auto is_own = [&](JoinSide side, matcher::Handle handle) {
      return access.allows_subscriber(join.read(side, handle).subscriber);
    };
    if (!access.allows_all_subscribers() && !(is_own(JoinSide::kLeft, left) && is_own(JoinSide::kRight, right)))
      return true;
    reply.begin_array()
        .string(join.id_of(JoinSide::kLeft, left))
        .string(join.id_of(JoinSide::kRight, right))
        .end_array();
    if (open.overlay)
      features.raw(matcher::overlay_of(join.read(JoinSide::kLeft, left), join.read(JoinSide::kRight, right)));
    ++pairs_;
    return --most_pairs > 0 && reply.text().size() + features.text().size() < kLargestJoinPageBytes &&
           (!open.overlay || Clock::now() < deadline);
  };
  const bool goes_on = join.run(add_pair, deadline);
  reply.end_array().key("progress").number(join.progress());
  if (open.overlay) reply.key("features").raw(features.end_array().text());
  if (join.has_guessed() && !std::exchange(open.has_warned, true)) warnings.emplace_back(matcher::kGuessedOverlap);
  if (!goes_on && access.allows_all_subscribers()) join.explain(reply.key("explanation"));  // It counts everyone's.
  reply.key("next").raw(goes_on ? matcher::json_string(keep(std::move(open))) : "null");
}

void Joins::abandon(const std::string& cursor, const Access& access) {
  if (const auto found = open_.find(cursor); found != open_.end() && found->second.access == access) open_.erase(found);
}

void Joins::drop_abandoned() {
  std::erase_if(open_, [](const auto& named) { return Clock::now() - named.second.last_asked > kJoinPatience; });
}

}  // namespace rangecast::broker
