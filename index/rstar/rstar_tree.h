// An R*-tree with the cluster organization of Brinkhoff and Kriegel, "The Impact of Global Clustering on Spatial
// Database Systems": each leaf has one cluster unit with its shapes, and only the directory reinserts. The leaves under
// one directory node are a scene (Brinkhoff, Horn, Kriegel and Schneider), and are kept side by side on disk.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "index/geometry/packing.h"
#include "index/rstar/point_search.h"
#include "index/rstar/shape_units.h"
#include "storage/prefetch.h"

namespace rangecast::index {

inline constexpr std::size_t kMostChildren = 32;

// The directory stays in memory. It takes about half a byte for each shape.
struct alignas(64) DirectoryNode {
  BoxColumns<kMostChildren> boxes;
  std::array<std::uint32_t, kMostChildren> children{};  // Leaves on level 1, and nodes above.
  std::uint32_t count = 0;
  std::uint32_t level = 0;  // 0 while the number is free.
  NodeNumber parent = 0;

  bool is_scene() const { return level == 1; }
  FloatBox bounds() const { return boxes.bounds(count); }
};

struct RStarStats {
  std::size_t shapes = 0;
  std::size_t leaves = 0;
  std::size_t scenes = 0;
  std::size_t bytes = 0;  // Of the leaves' units and the directory.

  RStarStats& operator+=(const RStarStats& other);
};

// Holds shapes under ids. Any number of threads may search at once; every other call needs the tree to itself.
class RStarTree {
 public:
  // Whether a search is going to read the object of nearly every entry that overlaps its window.
  enum class Reads : std::uint8_t { kFewObjects, kAllObjects };

  // Keeps the reference.
  explicit RStarTree(ShapeUnits& units) : units_(&units), root_(new_node(1)) {}
  RStarTree(const RStarTree&) = delete;
  RStarTree& operator=(const RStarTree&) = delete;

  // The shape must not be empty. What goes into an empty tree waits, so that prepare() can load it in bulk.
  void insert(MemberId id, std::uint8_t tag, const Shape& shape, std::string_view label);
  void erase(MemberId id);
  // Must come between insert() and anything that reads or saves the tree.
  void prepare();
  std::size_t size() const { return size_; }

  // Calls `select(entry, is_sure)` for each shape that the refiner's filter cannot tell apart from its probe, and for
  // those that it returns true for, `visit(entry, object)`. If `is_sure`, the two are known to intersect.
  template <typename Select, typename Visit>
  void search(Refiner& refiner, Reads reads, const Select& select, const Visit& visit) const {
    if (refiner.is_inner_point() && search_point(refiner, select, visit)) return;
    search_below(nodes_[root_], refiner, reads, select, visit);
  }

  const ShapeUnits& units() const { return *units_; }
  const DirectoryNode& root() const { return nodes_[root_]; }
  const DirectoryNode& node(NodeNumber number) const { return nodes_[number]; }

  // The leaves that overlap the window, with their regions.
  std::vector<NumberedBox> leaves_in(const FloatBox& window) const;
  // Nothing if the leaf is not in this tree.
  std::optional<FloatBox> region_of(LeafNumber leaf) const;

  // Writes one scene anew whose leaves have strayed from each other. Returns false if there is none.
  bool gather_step();
  RStarStats stats() const;

  void save(storage::ByteWriter& out) const;
  // The tree must be new, and its ShapeUnits restored.
  void restore(storage::ByteReader& in);
  // Reads every shape and shows it to `visit`, if any. Throws StorageError if anything is out of place.
  void verify(const std::function<void(const LeafEntry&, const ShapeObject&)>& visit = {}) const;

 private:
  // Returns false, having called nothing, if find_point_candidates() gives up.
  template <typename Select, typename Visit>
  bool search_point(Refiner& refiner, const Select& select, const Visit& visit) const;
  template <typename Select, typename Visit>
  void search_below(const DirectoryNode& node, Refiner& refiner, Reads reads, const Select& select,
                    const Visit& visit) const;
  template <typename Select, typename Visit>
  void search_leaf(LeafNumber leaf, const FloatBox& region, Refiner& refiner, const Select& select,
                   const Visit& visit) const;

  // Defined in scenes.cpp.
  // Pins the first few of the scene's leaves at `slots`, and reads what the search is likely to need of them.
  std::vector<storage::PinnedUnit> read_ahead(const DirectoryNode& scene, std::span<const std::uint8_t> slots,
                                              const FloatBox& window, Reads reads) const;
  void gather(NodeNumber scene);

  // Defined in bulk_load.cpp.
  void load_in_bulk(const std::vector<Occupant>& occupants);

  void place(const Occupant& occupant);
  void place_in_new_leaves(std::span<NumberedBox> entries, std::span<const Occupant> occupants,
                           std::vector<NumberedBox>& leaves);
  NodeNumber choose_node(const FloatBox& box, std::uint32_t level) const;
  std::size_t choose_child(const DirectoryNode& node, const FloatBox& box) const;
  void add_child(NodeNumber number, const NumberedBox& child);
  void remove_child(NodeNumber number, std::uint32_t child);
  void set_children(NodeNumber number, std::span<const NumberedBox> children);
  std::vector<NumberedBox> children_of(NodeNumber number) const;
  void set_box(NodeNumber number, std::uint32_t child, const FloatBox& box);
  void refit_above(NodeNumber number);
  NodeNumber new_node(std::uint32_t level);
  void free_node(NodeNumber number);

  ShapeUnits* units_;
  std::vector<DirectoryNode> nodes_;
  std::vector<NodeNumber> free_numbers_;
  NodeNumber root_;
  std::size_t size_ = 0;
  std::uint32_t reinserted_levels_ = 0;  // A bit for each level that has reinserted during the present insertion.

  std::vector<Occupant> waiting_;
  std::size_t waiting_bytes_ = 0;
  NodeNumber next_to_gather_ = 0;  // No scene before this one needs it.
};

template <typename Select, typename Visit>
bool RStarTree::search_point(Refiner& refiner, const Select& select, const Visit& visit) const {
  PointCandidates candidates;
  const std::size_t count = find_point_candidates(*this, refiner.point(), candidates);
  if (count == kPointSearchGaveUp) return false;
  for (const auto& [page, object, slot] : std::span(candidates).first(count)) {
    const LeafEntry& entry = page->entries[slot];
    const Verdict verdict = refiner.filter(page->boxes[slot], entry.five_corner, entry.fills_box != 0);
    if (verdict != Verdict::kApart && select(entry, verdict == Verdict::kIntersects))
      visit(entry, ShapeObject::at(object, entry));
  }
  return true;
}

template <typename Select, typename Visit>
void RStarTree::search_below(const DirectoryNode& node, Refiner& refiner, Reads reads, const Select& select,
                             const Visit& visit) const {
  const FloatBox& window = refiner.probe_box();
  if (!node.is_scene()) {
    node.boxes.for_each_overlapping(node.count, window, [&](std::size_t slot) {
      search_below(nodes_[node.children[slot]], refiner, reads, select, visit);
    });
    return;
  }
  std::array<std::uint8_t, kMostChildren> slots;
  std::size_t count = 0;
  bool are_resident = true;
  node.boxes.for_each_overlapping(node.count, window, [&](std::size_t slot) {
    slots[count++] = static_cast<std::uint8_t>(slot);
    const std::byte* page = units_->buffers().steady_bytes((*units_)[node.children[slot]].unit);
    are_resident = are_resident && page != nullptr;
    storage::prefetch_line(page);
  });
  for (std::span<const std::uint8_t> rest(slots.data(), count); !rest.empty();) {
    const auto pins = are_resident ? std::vector<storage::PinnedUnit>() : read_ahead(node, rest, window, reads);
    const std::size_t ready = are_resident ? count : pins.size();
    for (const std::uint8_t slot : rest.first(ready))
      search_leaf(node.children[slot], node.boxes[slot], refiner, select, visit);
    rest = rest.subspan(ready);
  }
}

template <typename Select, typename Visit>
void RStarTree::search_leaf(LeafNumber leaf, const FloatBox& region, Refiner& refiner, const Select& select,
                            const Visit& visit) const {
  const LeafReader reader = units_->read(leaf);
  const DataPage& page = reader.page();
  std::array<std::uint8_t, kMostLeafEntries> slots;
  std::size_t count = 0;
  const auto offer = [&](std::size_t slot, bool is_sure) {
    if (select(page.entries[slot], is_sure)) slots[count++] = static_cast<std::uint8_t>(slot);
  };
  const std::size_t entries = (*units_)[leaf].count;
  if (refiner.holds_all_in(region)) {
    refiner.counts.by_box += entries;
    for (std::size_t slot = 0; slot < entries; ++slot) offer(slot, true);
  } else {
    std::array<std::uint8_t, kMostLeafEntries> near;
    std::size_t near_count = 0;
    page.boxes.for_each_overlapping(entries, refiner.probe_box(), [&](std::size_t slot) {
      storage::prefetch_line(&page.entries[slot]);
      near[near_count++] = static_cast<std::uint8_t>(slot);
    });
    for (const std::uint8_t slot : std::span(near).first(near_count)) {
      const LeafEntry& entry = page.entries[slot];
      const Verdict verdict = refiner.filter(page.boxes[slot], entry.five_corner, entry.fills_box != 0);
      if (verdict != Verdict::kApart) offer(slot, verdict == Verdict::kIntersects);
    }
  }
  if (count == 0) return;
  const std::span<const std::uint8_t> selected(slots.data(), count);
  reader.need_objects(selected);
  for (const std::uint8_t slot : selected) {
    reader.with_object(slot, [&](const ShapeObject& object) { visit(page.entries[slot], object); });
  }
}

}  // namespace rangecast::index
