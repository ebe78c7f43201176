#include "matcher/set/subscription_table.h"

#include <algorithm>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "matcher/set/text_hash.h"

namespace rangecast::matcher {
namespace {

std::uint32_t id_hash(std::string_view id) { return static_cast<std::uint32_t>(TextHash()(id)); }
std::uint16_t subscriber_hash(std::string_view name) { return static_cast<std::uint16_t>(TextHash()(name)); }

}  // namespace

bool SubscriptionTable::IdEqual::operator()(const IdQuery& query, const IdEntry& entry) const {
  std::string buffer;
  return query.hash == entry.hash && query.table->read(entry.handle, buffer).id == query.id;
}

std::optional<Handle> SubscriptionTable::find(std::string_view id) const {
  const auto found = ids_.find(IdQuery{id_hash(id), id, this});
  return found != ids_.end() ? std::optional(found->handle) : std::nullopt;
}

Subscription SubscriptionTable::read(Handle handle, std::string& /*buffer*/) const {
  return Subscription::decode(records_[handle]);
}

Handle SubscriptionTable::add(std::string_view record) {
  if (free_handles_.empty()) {
    free_handles_.push_back(static_cast<Handle>(records_.size()));
    records_.emplace_back();
    sequences_.emplace_back();
    subscriber_hashes_.emplace_back();
  }
  const Handle handle = free_handles_.back();
  free_handles_.pop_back();
  sequences_[handle] = ++last_sequence_;
  by_age_.push_back(handle);
  ids_.insert(IdEntry{id_hash(Subscription::decode(record).id), handle});
  replace(handle, record);
  return handle;
}

void SubscriptionTable::replace(Handle handle, std::string_view record) {
  subscriber_hashes_[handle] = subscriber_hash(Subscription::decode(record).subscriber);
  records_[handle] = std::string(record);
}

void SubscriptionTable::remove(Handle handle, std::string_view id) {
  ids_.erase(IdEntry{id_hash(id), handle});
  std::string().swap(records_[handle]);
  if (by_age_.size() - size() > size() / 8) reclaim_handles();
}

void SubscriptionTable::reclaim_handles() {
  std::ranges::copy_if(by_age_, std::back_inserter(free_handles_), [&](Handle handle) { return !is_live(handle); });
  std::erase_if(by_age_, [&](Handle handle) { return !is_live(handle); });
}

void SubscriptionTable::sort_by_age(std::span<Handle> handles) const {
  boost::sort::pdqsort_branchless(handles.begin(), handles.end(),
                                  [&](Handle left, Handle right) { return sequences_[left] < sequences_[right]; });
}

void SubscriptionTable::for_each(Sequence after, std::optional<std::string_view> subscriber,
                                 const std::function<bool(Handle, const Subscription&)>& visit) const {
  const std::uint16_t hash = subscriber_hash(subscriber.value_or(""));
  const auto first = std::ranges::upper_bound(by_age_, after, {}, [&](Handle handle) { return sequences_[handle]; });
  std::string buffer;
  for (const Handle handle : std::span(first, by_age_.end())) {
    if ((subscriber && subscriber_hashes_[handle] != hash) || !is_live(handle)) continue;
    const Subscription subscription = read(handle, buffer);
    if (subscriber && subscription.subscriber != *subscriber) continue;
    if (!visit(handle, subscription)) return;
  }
}

}  // namespace rangecast::matcher
