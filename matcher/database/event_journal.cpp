#include "matcher/database/event_journal.h"

#include <algorithm>
#include <vector>

namespace rangecast::matcher {
namespace {

// A segment after an empty journal is small, since listeners that keep up empty it after every event.
constexpr std::size_t kSmallSegmentBytes = std::size_t{16} << 10;
constexpr std::size_t kSegmentBytes = std::size_t{128} << 10;
constexpr std::size_t kMostHeldBytes = std::size_t{8} << 20;
constexpr std::size_t kBytesPutAwayTogether = (std::size_t{2} << 20) - kSegmentBytes;

}  // namespace

std::uint32_t EventJournal::append(Seq seq, std::string_view head, std::string_view rest, std::size_t uses) {
  const std::size_t record_bytes = head.size() + rest.size();
  const auto next = segments_.upper_bound(seq);
  auto last = next == segments_.begin() ? segments_.end() : std::prev(next);
  if (last == segments_.end() || last->second.end + record_bytes > buffers_->size_bytes(last->second.unit)) {
    const bool is_small = segments_.empty() || next != segments_.end();
    const storage::UnitId unit =
        buffers_->create(std::max(record_bytes, is_small ? kSmallSegmentBytes : kSegmentBytes)).id();
    last = segments_.emplace(seq, Segment{unit}).first;
  }
  const std::span<std::byte> bytes = hold(last);
  Segment& segment = last->second;
  buffers_->will_change(segment.unit);
  std::ranges::copy(rest, std::ranges::copy(head, reinterpret_cast<char*>(&bytes[segment.end])).out);
  segment.uses += uses;
  size_bytes_ += record_bytes;
  return std::exchange(segment.end, static_cast<std::uint32_t>(segment.end + record_bytes));
}

std::string_view EventJournal::read(Seq seq, std::uint32_t offset) {
  const auto segment = segment_of(seq);
  return {reinterpret_cast<const char*>(hold(segment).data()) + offset, segment->second.end - offset};
}

std::span<std::byte> EventJournal::hold(Segments::iterator segment) {
  if (!segment->second.held.empty()) return segment->second.held;
  if (held_bytes_ > kMostHeldBytes && buffers_->has_file() && !buffers_->write_failure()) put_longest_held_away();
  segment->second.held = buffers_->fix(segment->second.unit);
  held_bytes_ += segment->second.held.size();
  if (buffers_->has_file()) held_.push_back(segment->first);
  return segment->second.held;
}

// Several segments go at once and side by side, since one long write costs little more than a short one.
void EventJournal::put_longest_held_away() {
  std::vector<storage::UnitId> unwritten;
  std::size_t count = 0;
  for (std::size_t bytes = held_bytes_; bytes > kMostHeldBytes - kBytesPutAwayTogether; ++count) {
    const Segment& segment = segments_.at(held_[count]);
    bytes -= segment.held.size();
    if (!buffers_->is_in_checkpoint(segment.unit)) unwritten.push_back(segment.unit);
  }
  if (unwritten.size() > 1) buffers_->write_together(unwritten);
  for (; count > 0 && !buffers_->write_failure(); --count) {
    Segment& longest = segments_.at(held_.front());
    if (!buffers_->put_away(longest.unit)) break;
    held_bytes_ -= std::exchange(longest.held, {}).size();
    held_.pop_front();
  }
}

void EventJournal::release(Seq seq) {
  const auto found = segment_of(seq);
  if (--found->second.uses == 0) return remove_segment(found->first);
  if (seq > skipped_up_to_) thinned_.insert(found->first);
}

std::optional<std::pair<Seq, std::string>> EventJournal::next_thinned() {
  if (thinned_.empty() || *thinned_.begin() == segments_.rbegin()->first) return std::nullopt;
  const Seq first = thinned_.extract(thinned_.begin()).value();
  return std::pair(first, std::string(read(first, segments_.at(first).start)));
}

void EventJournal::remove_segment(Seq first) {
  const auto found = segments_.find(first);
  const Segment& segment = found->second;
  thinned_.erase(first);
  size_bytes_ -= segment.end - segment.start;
  held_bytes_ -= segment.held.size();
  std::erase(held_, found->first);
  buffers_->destroy(segment.unit);
  segments_.erase(found);
}

std::optional<std::string_view> EventJournal::oldest() {
  if (segments_.empty()) return std::nullopt;
  return read(segments_.begin()->first, segments_.begin()->second.start);
}

void EventJournal::skip_oldest(Seq seq, std::size_t record_bytes) {
  skipped_up_to_ = seq;
  segments_.begin()->second.start += static_cast<std::uint32_t>(record_bytes);
  size_bytes_ -= record_bytes;
}

std::uint64_t EventJournal::uses() const {
  std::uint64_t all = 0;
  for (const auto& [first, segment] : segments_) all += segment.uses;
  return all;
}

void EventJournal::save(storage::ByteWriter& out) const {
  out.varint(segments_.size());
  for (const auto& [first, segment] : segments_) {
    for (const std::uint64_t field :
         std::initializer_list<std::uint64_t>{first, segment.unit, segment.start, segment.end, segment.uses})
      out.varint(field);
    out.varint(thinned_.count(first));
  }
}

void EventJournal::restore(storage::ByteReader& in) {
  const auto number = [&] { return static_cast<std::uint32_t>(in.varint()); };
  for (std::uint64_t count = in.varint(); count > 0; --count) {
    const Seq first = in.varint();
    Segment& segment = segments_[first];
    segment = {number(), number(), number(), in.varint()};
    if (in.varint() != 0) thinned_.insert(first);
    size_bytes_ += segment.end - segment.start;
    buffers_->put_away(segment.unit);
  }
}

}  // namespace rangecast::matcher
