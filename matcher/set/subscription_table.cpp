#include "matcher/set/subscription_table.h"

#include <algorithm>

#include "matcher/json/json_writer.h"
#include "matcher/set/text_hash.h"

namespace rangecast::matcher {
namespace {

std::uint32_t id_hash(std::string_view id) { return static_cast<std::uint32_t>(TextHash()(id)); }
std::uint16_t subscriber_hash(std::string_view name) { return static_cast<std::uint16_t>(TextHash()(name)); }

}  // namespace

SubscriptionTable::SubscriptionTable(storage::BufferManager& buffers)
    : records_(buffers), tags_(buffers), id_hashes_(buffers), labels_(buffers), ids_(0, IdHash{this}, IdEqual{this}) {}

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
  const Subscription subscription = Subscription::decode(record);
  tags_.set(handle, (sequence << kSubscriberBits) | subscriber_hash(subscription.subscriber));
  labels_.set(handle, subscription.id, subscription.subscriber);
}

void SubscriptionTable::remove(Handle handle) {
  records_.erase(handle);
  ids_.erase(handle);
  if (by_age_.handles().size() - size() > size() / 8) reclaim_handles();
}

void SubscriptionTable::reclaim_handles() {
  std::vector<Handle> kept;
  kept.reserve(size());
  for (const Handle handle : by_age_.handles()) (records_.contains(handle) ? kept : free_handles_).push_back(handle);
  by_age_.assign(std::move(kept));
}

std::span<Label> SubscriptionTable::labels_of(std::span<const Handle> handles, LabelBuffer& buffer) const {
  const std::span<Label> labels = buffer.start(handles.size());
  if (labels_.read(handles, labels, buffer) == 0) return labels;

  std::vector<Handle> left_out;
  for (std::size_t index = 0; index < handles.size(); ++index) {
    if (labels[index].text == nullptr) left_out.push_back(handles[index]);
  }
  auto next = labels.begin();
  read_together(left_out, [&](Handle /*handle*/, const Subscription& subscription) {
    while (next->text != nullptr) ++next;
    *next = buffer.keep(subscription.id, subscription.subscriber);
  });
  return labels;
}

std::vector<std::string> SubscriptionTable::ids_by_age(std::span<Handle> handles, LabelBuffer& buffer) const {
  constexpr std::size_t kLabelsAtOnce = 256;  // So that they are still in the cache when their ids are copied.
  std::vector<std::string> ids;
  if (handles.empty()) return ids;
  sort_by_age(handles);
  ids.reserve(handles.size());
  while (ids.size() < handles.size())
    append_ids(labels_of(handles.subspan(ids.size(), std::min(kLabelsAtOnce, handles.size() - ids.size())), buffer),
               ids);
  return ids;
}

void SubscriptionTable::for_each(Sequence after, std::optional<std::string_view> subscriber,
                                 const std::function<bool(Handle, const Subscription&)>& visit) const {
  const std::uint16_t hash = subscriber_hash(subscriber.value_or(""));
  const std::span<const Handle> all = by_age_.handles();
  const auto first = std::ranges::upper_bound(all, after, {}, [&](Handle handle) { return sequence(handle); });
  std::string buffer;
  for (const Handle handle : std::span(first, all.end())) {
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
  labels_.clear();
}

void SubscriptionTable::save(storage::ByteWriter& out) const {
  out.varint(handle_count_);
  out.varint(last_sequence_);
  records_.save(out);
  tags_.save(out);
  id_hashes_.save(out);
  labels_.save(out);
}

void SubscriptionTable::restore(storage::ByteReader& in, StoredFormat format) {
  handle_count_ = static_cast<Handle>(in.varint());
  last_sequence_ = in.varint();
  records_.restore(in);
  tags_.restore(in);
  id_hashes_.restore(in);
  format == StoredFormat::kVersion1 ? rebuild_labels() : labels_.restore(in);

  std::vector<Handle> used;
  for (Handle handle = 0; handle < handle_count_; ++handle)
    (records_.contains(handle) ? used : free_handles_).push_back(handle);
  ids_.reserve(used.size());
  ids_.insert(used.begin(), used.end());
  const auto tag_of = [&](Handle handle) { return tags_[handle]; };
  if (!std::ranges::is_sorted(used, {}, tag_of)) std::ranges::sort(used, {}, tag_of);
  by_age_.assign(std::move(used));
}

void SubscriptionTable::rebuild_labels() {
  std::string buffer;
  for (Handle handle = 0; handle < handle_count_; ++handle) {
    const Subscription subscription = records_.contains(handle) ? read(handle, buffer) : Subscription();
    labels_.set(handle, subscription.id, subscription.subscriber);
  }
}

void SubscriptionTable::verify(const Visit& visit) const {
  using storage::expect_stored;
  expect_stored(records_.verify() == size(), "every record has an id");
  labels_.verify(handle_count_);
  std::string buffer;
  LabelBuffer label_buffer;
  for (Handle handle = 0; handle < handle_count_; ++handle) {
    if (!records_.contains(handle)) continue;
    const Subscription subscription = read(handle, buffer);
    expect_stored(find(subscription.id) == handle, "a record is found by its id");
    expect_stored(static_cast<std::uint16_t>(tags_[handle]) == subscriber_hash(subscription.subscriber),
                  "a record is found by its subscriber");
    const Label label = labels_of({&handle, 1}, label_buffer).front();
    expect_stored(label.id() == subscription.id && label.subscriber() == subscription.subscriber &&
                      label.needs_escapes == needs_json_escapes(subscription.id),
                  "a label agrees with its record");
    visit(handle, subscription);
  }
}

}  // namespace rangecast::matcher
