#pragma once

#include <functional>
#include <string>
#include <vector>

#include "index/rstar/leaf_reader.h"
#include "storage/paged_array.h"

namespace rangecast::index {

using LeafNumber = std::uint32_t;
using NodeNumber = std::uint32_t;

struct RStarOptions {
  std::size_t most_leaf_entries = kMostLeafEntries;
  std::size_t most_children = 32;
  // S_max of Brinkhoff and Kriegel, for the objects of one leaf. One that takes more than a quarter gets its own unit.
  std::size_t largest_unit_bytes = std::size_t{128} << 10;
};

// An entry on its way to a leaf.
struct Occupant {
  FloatBox box;
  LeafEntry entry;
  std::string object;  // Empty if it has a unit to itself.
};

// The leaves of any number of R*-trees, each in one cluster unit, and the link table that leads from an id to its
// entry. An id is in at most one leaf. Threads may read at the same time.
class ShapeUnits {
 public:
  // What is known of a leaf without reading it.
  struct Leaf {
    storage::UnitId unit = 0;
    std::uint32_t count = 0;  // 0 while the number is free.
    std::uint32_t object_bytes = 0;
    std::uint32_t end = 0;  // Of its objects, and of the gaps that erased ones have left.
    NodeNumber scene = 0;
    bool has_strayed = true;  // From the rest of its scene, on disk.
  };
  struct Link {
    LeafNumber leaf;
    std::uint8_t slot;
  };

  // Keeps the reference.
  explicit ShapeUnits(storage::BufferManager& buffers, const RStarOptions& options = {})
      : buffers_(&buffers), options_(options), links_(buffers) {}

  storage::BufferManager& buffers() const { return *buffers_; }
  const RStarOptions& options() const { return options_; }
  Leaf& operator[](LeafNumber leaf) { return leaves_[leaf]; }
  const Leaf& operator[](LeafNumber leaf) const { return leaves_[leaf]; }
  LeafReader read(LeafNumber leaf) const { return {*buffers_, leaves_[leaf].unit}; }

  bool contains(MemberId id) const { return links_[id] != 0; }
  Link link_of(MemberId id) const {
    return {(links_[id] - 1) / kLinksPerLeaf, static_cast<std::uint8_t>((links_[id] - 1) % kLinksPerLeaf)};
  }

  // Calls `visit(entry, object)` for each id, in order. The cache misses of all overlap.
  template <typename Visit>
  void read_each(std::span<const MemberId> ids, const Visit& visit) const;

  // The shape must not be empty. The result must end up in a leaf.
  Occupant admit(MemberId id, std::uint8_t tag, const Shape& shape, std::string_view label);
  // How many leaves it takes at least to hold so much.
  std::size_t leaves_for(std::size_t entries, std::size_t object_bytes) const;
  LeafNumber create(std::span<const Occupant* const> occupants);
  // Returns false, and does nothing, if the leaf is full.
  bool append(LeafNumber leaf, const Occupant& occupant);
  // A leaf that is left empty must be dissolved.
  void erase(MemberId id);
  // Frees the leaf and returns what it held.
  std::vector<Occupant> dissolve(LeafNumber leaf);
  // Gives back the unit's spare pages, and puts shapes side by side that lie so on the map.
  void tidy(LeafNumber leaf) { rewrite(leaf, leaves_[leaf].object_bytes); }

  std::size_t leaf_count() const { return leaves_.size() - free_numbers_.size(); }
  // Gives the link table's units back. There must be no leaves.
  void discard() { links_.clear(); }

  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);
  // Reads the leaf and shows each member to `visit`. Returns its bounds. Throws StorageError if anything is out of
  // place.
  FloatBox verify(LeafNumber leaf, const std::function<void(const LeafEntry&, const ShapeObject&)>& visit) const;

 private:
  static constexpr std::uint32_t kLinksPerLeaf = 128;
  static constexpr std::size_t kPrefetched = 128;

  void place(LeafNumber number, std::span<std::byte> unit, const FloatBox& box, LeafEntry entry,
             std::string_view object);
  void rewrite(LeafNumber number, std::size_t object_bytes);
  void prefetch(std::span<const MemberId> ids) const;

  storage::BufferManager* buffers_;
  RStarOptions options_;
  std::vector<Leaf> leaves_;
  std::vector<LeafNumber> free_numbers_;
  storage::PagedArray<std::uint32_t> links_;  // By id: 1 + leaf * kLinksPerLeaf + slot, or 0.
};

template <typename Visit>
void ShapeUnits::read_each(std::span<const MemberId> ids, const Visit& visit) const {
  for (std::size_t index = 0; index < ids.size(); ++index) {
    if (index % kPrefetched == 0) prefetch(ids.subspan(index));
    const Link link = link_of(ids[index]);
    const LeafReader reader = read(link.leaf);
    reader.need_objects({&link.slot, 1});
    reader.with_object(link.slot, [&](const ShapeObject& object) { visit(reader.page().entries[link.slot], object); });
  }
}

}  // namespace rangecast::index
