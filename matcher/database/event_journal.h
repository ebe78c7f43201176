#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "storage/buffer_manager.h"
#include "storage/byte_codec.h"

namespace rangecast::matcher {

// Rises with every event that anyone is notified of.
using Seq = std::uint64_t;

// The records of events that someone has yet to acknowledge, in the order of their seqs, in segments that are freed
// or rewritten whole. Segments are outside the buffer's budget, so a backlog pushes no index out of memory; only the
// latest few that were used are held.
class EventJournal {
 public:
  // Keeps the reference.
  explicit EventJournal(storage::BufferManager& buffers) : buffers_(&buffers) {}

  // The record stays until it has been released `uses` times. Returns its offset. Its seq must be above all others, or
  // above those that have been added again since remove_segment(). The record is `head` and then `rest`.
  std::uint32_t append(Seq seq, std::string_view head, std::string_view rest, std::size_t uses);
  // The bytes from `offset` on, of the segment that has `seq`. The view lasts until a call for another segment.
  std::string_view read(Seq seq, std::uint32_t offset);
  void release(Seq seq);

  // A segment whose records may be partly of no use, by its first seq, and a copy of them. It comes again only after
  // another release. The segment that is being filled never does.
  std::optional<std::pair<Seq, std::string>> next_thinned();
  void remove_segment(Seq first);

  // Of the records that skip_oldest() has not passed.
  std::uint64_t size_bytes() const { return size_bytes_; }
  std::optional<std::string_view> oldest();
  void skip_oldest(Seq seq, std::size_t record_bytes);
  std::uint64_t uses() const;

  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);

 private:
  struct Segment {
    storage::UnitId unit = 0;
    std::uint32_t start = 0;
    std::uint32_t end = 0;
    std::uint64_t uses = 0;
    std::span<std::byte> held;  // Empty unless it is in memory.
  };
  using Segments = std::map<Seq, Segment>;  // By their first seqs.

  Segments::iterator segment_of(Seq seq) { return std::prev(segments_.upper_bound(seq)); }
  std::span<std::byte> hold(Segments::iterator segment);
  void put_longest_held_away();

  storage::BufferManager* buffers_;
  Segments segments_;
  std::set<Seq> thinned_;
  Seq skipped_up_to_ = 0;
  std::deque<Seq> held_;  // The longest held first.
  std::size_t held_bytes_ = 0;
  std::uint64_t size_bytes_ = 0;
};

}  // namespace rangecast::matcher
