#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "index/cluster_tree/probe_batch.h"
#include "index/cluster_tree/row_kernels.h"
#include "index/cluster_tree/unit_reader.h"
#include "storage/memory_block.h"

namespace rangecast::index {

// Narrows down the indexed members of a unit that has a key table, for one probe at a time. It follows the anchors if
// they lead to few members, and otherwise combines rows: see key_table.h. One serves one thread, and reuses its memory.
//
//   searcher.enter(reader, batch, relation);
//   if (!searcher.follow_anchors(probe)) { searcher.plan_rows(probe); searcher.read_rows(); searcher.list_survivors();
//   }
class KeySearcher {
 public:
  // Keeps the references until the next call.
  void enter(UnitReader& reader, const ProbeBatch& batch, Relation relation);

  // Returns false if rows are the shorter way. plan_rows() must then follow for the same probe.
  bool follow_anchors(ProbeNumber probe);

  void plan_rows(ProbeNumber probe);
  void read_rows();
  void list_survivors();

  // The outcome: members that are sure to be hits, and members that need the exact check. Each comes once.
  std::span<const Slot> sure() const { return std::span(slots_).first(sure_count_); }
  std::span<const Slot> doubtful() const { return std::span(slots_).subspan(sure_count_, slot_count_ - sure_count_); }
  // If so, only the intervals of the doubtful members are left to compare.
  bool has_settled_lists() const { return is_exact_ && header().table.unsettled == 0; }

 private:
  // One condition as rows and postings. The members that pass are the union of all, with the bits of `flip` inverted.
  struct Step {
    float share;                  // Of the members that are expected to pass.
    std::uint32_t first_row = 0;  // In rows_.
    std::uint32_t row_count = 0;
    std::uint32_t first_entry = 0;  // In found_.
    std::uint32_t entry_count = 0;
    std::uint32_t postings = 0;
    Posting wanted_flag = kMentionFlag;
    const std::uint64_t* flip = nullptr;
  };

  const UnitHeader& header() const { return unit_.header(); }
  std::size_t blocks() const { return (header().indexed + kBlockMembers - 1) / kBlockMembers; }

  // Looking up is in two passes, so that the cache misses of all names overlap.
  struct Wanted {
    EntryName name;
    std::uint32_t home;
  };
  void want(EntryName name);
  // These return false if the probe holds a range. `name` is that of the entries, apart from the key.
  bool want_keys(Interval interval, ProbeList list, EntryName name);
  bool want_axis(std::size_t number, ProbeNumber probe);
  void want_strays(ProbeNumber probe);
  // Null if the table has no such entry.
  const KeyEntry* find(const Wanted& wanted) const {
    const KeyEntry* entries = unit_.entries();
    for (std::uint32_t place = wanted.home;; place = header().table.after(place)) {
      const KeyEntry& entry = entries[place];
      reader_->need(std::span(&entry, 1));
      if (entry.name() == wanted.name) return &entry;
      if (entry.is_empty()) return nullptr;
    }
  }
  void need_postings(std::span<const KeyEntry* const> entries) const;
  void list_anchored();

  // How many members can be checked exactly in the time that the way through rows takes.
  std::size_t checks_worth_rows() const;
  Step& add_step(double passing);
  void add_row(Step& step, std::size_t row);
  void add_entry(Step& step, const KeyEntry& entry);
  void plan_buckets(std::size_t number, ProbeNumber probe);
  void plan_bucket_list(const Axis& axis, ProbeList list);
  void plan_keys(const KeyAxis& axis, std::span<const Wanted> keys);
  void plan_strays(std::span<const Wanted> names);

  RowUnion union_of(const Step& step) const { return {{rows_.data() + step.first_row, step.row_count}, step.flip}; }
  const Step& step_at(std::size_t place) const { return steps_[order_[std::min(place, order_.size() - 1)] % 256]; }
  double check_ns() const;
  double cost_ns(const Step& step) const;
  void prefetch_postings(const Step& step) const;
  void mark_postings(const Step& step);
  void clear_marks(const Step& step);
  void make_room_for_slots(std::size_t count);

  UnitReader* reader_ = nullptr;
  UnitView unit_{{}};
  const ProbeBatch* batch_ = nullptr;
  Relation relation_ = Relation::kIntersects;

  std::vector<Wanted> wanted_;
  // By key axis, which of wanted_ are the probe's keys. Only axes whose bit is in wanted_axes_ have been looked at.
  struct AxisKeys {
    std::uint32_t first;
    std::uint32_t count;
    bool is_range;
  };
  std::array<AxisKeys, kMostAxes> axis_keys_{};
  std::uint64_t wanted_axes_ = 0;
  std::vector<const KeyEntry*> found_;
  std::vector<Step> steps_;
  std::vector<std::uint32_t> order_;  // Each step's share, and below that its number.
  std::vector<const std::uint64_t*> rows_;
  // A survivor is sure if it is in all of these rows, provided that the steps were exact and were all taken.
  std::vector<const std::uint64_t*> sure_rows_;
  bool is_exact_ = true;

  storage::MemoryBlock bitmaps_;    // For the next two.
  std::uint64_t* marks_ = nullptr;  // A row for postings. It is all zeros between calls.
  LiveBits live_{};
  std::vector<std::uint32_t> live_blocks_;
  std::vector<SlotWord> words_in_use_;
  std::vector<Slot> slots_;
  std::size_t slot_count_ = 0;
  std::size_t sure_count_ = 0;
};

}  // namespace rangecast::index
