#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <map>
#include <span>

#include "index/box.h"
#include "storage/buffer_manager.h"
#include "storage/byte_codec.h"

namespace rangecast::index {

// It is stored as it is. What the first three mean is up to the caller.
struct SortedEntry {
  std::uint64_t field = 0;
  Key key = 0;
  std::uint32_t detail = 0;
  MemberId id = 0;

  auto operator<=>(const SortedEntry&) const = default;
};

// A secondary index, as in Brinkhoff, Horn, Kriegel and Schneider, section 4.5: a B+-tree that leads to ids, and so
// never changes when a record moves. Its leaves are units, and the levels above them stay in memory.
class SortedIndex {
 public:
  static constexpr std::size_t kLeafBytes = std::size_t{16} << 10;

  // Keeps the reference.
  explicit SortedIndex(storage::BufferManager& buffers, std::size_t leaf_entries = kLeafBytes / sizeof(SortedEntry))
      : buffers_(&buffers), leaf_entries_(leaf_entries) {}

  // It must not be there yet.
  void insert(const SortedEntry& entry);
  // The entries must rise and have one field, and be above all others of that field. A field that grows only in this
  // way fills its leaves.
  void append_to_field(std::span<const SortedEntry> run);
  // It must be there.
  void erase(const SortedEntry& entry);
  // Erases from one to the other, both included, and shows each to `visit`, which must not use the index.
  void erase(const SortedEntry& first, const SortedEntry& last, const std::function<void(const SortedEntry&)>& visit);
  void clear();
  std::size_t size() const { return size_; }

  // Both ends are included. `visit` gets the entries in order, a run at a time, until it returns false.
  void for_each(const SortedEntry& first, const SortedEntry& last,
                const std::function<bool(std::span<const SortedEntry>)>& visit) const;
  // Reads at most two leaves.
  std::size_t count(const SortedEntry& first, const SortedEntry& last) const;

  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);
  // Reads every leaf, and throws StorageError if anything is out of order.
  void verify() const;

 private:
  struct Leaf {
    storage::UnitId unit;
    std::size_t count;
  };
  // By the least entry that each may hold. The first has the least that there is.
  using Leaves = std::map<SortedEntry, Leaf>;

  // Moves all but the first `kept` entries to a new leaf.
  void split(Leaves::iterator full, std::size_t kept);
  void merge_around(Leaves::iterator home);
  // Moves the entries of a leaf to the one before it, and frees it.
  void merge_into_previous(Leaves::iterator leaf);

  storage::BufferManager* buffers_;
  std::size_t leaf_entries_;
  Leaves leaves_;
  std::size_t size_ = 0;
};

}  // namespace rangecast::index
