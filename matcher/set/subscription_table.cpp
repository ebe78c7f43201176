#include "matcher/set/subscription_table.h"

#include <algorithm>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "matcher/set/text_hash.h"

namespace rangecast::matcher {
namespace {

std::uint32_t id_hash(std::string_view id) { return static_cast<std::uint32_t>(TextHash()(id)); }
std::uint16_t subscriber_hash(std::string_view name) { return static_cast<std::uint16_t>(TextHash()(name)); }

}  // namespace

SubscriptionTable::SubscriptionTable(storage::BufferManager& buffers)
    : records_(buffers), tags_(buffers), id_hashes_(buffers), ids_(0, IdHash{this}, IdEqual{this}) {}

bool SubscriptionTable::IdEqual::operator()(const IdQuery& query, Handle handle) const {
  std::string buffer;
  return query.hash == table->id_hashes_[handle] && table->read(handle, buffer).id == query.id;
}

std::optional<Handle> SubscriptionTable::find(std::string_view id) const {
  const auto found = ids_.find(IdQuery{id_hash(id), id});
  return found != ids_.end() ? std::optional(*found) : std::nullopt;
}

void SubscriptionTable::read_together(std::span<const Handle> handles, const Visit& visit) const {
  records_.read_together(handles,
                         [&](Handle handle, std::string_view record) { visit(handle, Subscription::decode(record)); });
}

Handle SubscriptionTable::add(std::string_view record) {
  if (free_handles_.empty()) free_handles_.push_back(handle_count_++);
  const Handle handle = free_handles_.back();
  free_handles_.pop_back();
  write(handle, ++last_sequence_, record);
  id_hashes_.set(handle, id_hash(Subscription::decode(record).id));
  ids_.insert(handle);
  by_age_.push_back(handle);
  return handle;
}

void SubscriptionTable::replace(Handle handle, std::string_view record) { write(handle, sequence(handle), record); }

void SubscriptionTable::write(Handle handle, Sequence sequence, std::string_view record) {
  records_.put(handle, record);
  tags_.set(handle, (sequence << kSubscriberBits) | subscriber_hash(Subscription::decode(record).subscriber));
}

void SubscriptionTable::remove(Handle handle) {
  records_.erase(handle);
  ids_.erase(handle);
  if (by_age_.size() - size() > size() / 8) reclaim_handles();
}

void SubscriptionTable::reclaim_handles() {
  const auto is_free = [&](Handle handle) { return !records_.contains(handle); };
  std::ranges::copy_if(by_age_, std::back_inserter(free_handles_), is_free);
  std::erase_if(by_age_, is_free);
}

void SubscriptionTable::sort_by_age(std::span<Handle> handles) const {
  // Unless handles were reused, theirs is already the order, and it needs no look-ups.
  const auto older = [&](Handle left, Handle right) { return tags_[left] < tags_[right]; };
  boost::sort::pdqsort_branchless(handles.begin(), handles.end(), std::less<>());
  if (!std::ranges::is_sorted(handles, older)) boost::sort::pdqsort_branchless(handles.begin(), handles.end(), older);
}

void SubscriptionTable::for_each(Sequence after, std::optional<std::string_view> subscriber,
                                 const std::function<bool(Handle, const Subscription&)>& visit) const {
  const std::uint16_t hash = subscriber_hash(subscriber.value_or(""));
  const auto first = std::ranges::upper_bound(by_age_, after, {}, [&](Handle handle) { return sequence(handle); });
  std::string buffer;
  for (const Handle handle : std::span(first, by_age_.end())) {
    if ((subscriber && static_cast<std::uint16_t>(tags_[handle]) != hash) || !records_.contains(handle)) continue;
    const Subscription subscription = read(handle, buffer);
    if (subscriber && subscription.subscriber != *subscriber) continue;
    if (!visit(handle, subscription)) return;
  }
}

void SubscriptionTable::discard() {
  records_.clear();
  tags_.clear();
  id_hashes_.clear();
}

void SubscriptionTable::save(storage::ByteWriter& out) const {
  out.varint(handle_count_);
  out.varint(last_sequence_);
  records_.save(out);
  tags_.save(out);
  id_hashes_.save(out);
}

void SubscriptionTable::restore(storage::ByteReader& in, StoredFormat /*format*/) {
  handle_count_ = static_cast<Handle>(in.varint());
  last_sequence_ = in.varint();
  records_.restore(in);
  tags_.restore(in);
  id_hashes_.restore(in);
  for (Handle handle = 0; handle < handle_count_; ++handle)
    (records_.contains(handle) ? by_age_ : free_handles_).push_back(handle);
  ids_.reserve(by_age_.size());
  ids_.insert(by_age_.begin(), by_age_.end());
  sort_by_age(by_age_);
}

void SubscriptionTable::verify(const Visit& visit) const {
  using storage::expect_stored;
  expect_stored(records_.verify() == size(), "every record has an id");
  std::string buffer;
  for (Handle handle = 0; handle < handle_count_; ++handle) {
    if (!records_.contains(handle)) continue;
    const Subscription subscription = read(handle, buffer);
    expect_stored(find(subscription.id) == handle, "a record is found by its id");
    expect_stored(static_cast<std::uint16_t>(tags_[handle]) == subscriber_hash(subscription.subscriber),
                  "a record is found by its subscriber");
    visit(handle, subscription);
  }
}

}  // namespace rangecast::matcher
