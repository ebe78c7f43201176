// How the leaves of a scene come to lie together on disk, and how a search reads them.

#include "index/rstar/rstar_tree.h"

namespace rangecast::index {
namespace {

// What is pinned together takes at most this share of the buffer.
constexpr std::size_t kBudgetsPerPinning = 4;
// A unit that changes is written to a new place. Once more than one in this many have, their scene is gathered again.
constexpr std::size_t kLeavesPerStray = 4;

// Brinkhoff and Kriegel's degree of overlap. A region without area counts by its length.
double share_in(const FloatBox& region, const FloatBox& window) {
  const FloatBox common = region.common(window);
  return (region.width() > 0 ? common.width() / region.width() : 1) *
         (region.height() > 0 ? common.height() / region.height() : 1);
}

}  // namespace

// A unit is read whole from the geometric threshold on. Of the others only the data page is, and it then tells which
// objects to read by the SLM schedule.
std::vector<storage::PinnedUnit> RStarTree::read_ahead(const DirectoryNode& scene, std::span<const std::uint8_t> slots,
                                                       const FloatBox& window, Reads reads) const {
  storage::BufferManager& buffers = units_->buffers();
  const storage::DeviceCosts costs = buffers.device_costs();
  std::vector<storage::UnitStart> wanted;
  std::size_t bytes = 0;
  for (const std::uint8_t slot : slots) {
    const ShapeUnits::Leaf& leaf = (*units_)[scene.children[slot]];
    bytes += buffers.size_bytes(leaf.unit);
    if (!wanted.empty() && bytes > buffers.budget_bytes() / kBudgetsPerPinning) break;
    const double pages_per_object = 1 + (static_cast<double>(leaf.object_bytes) / leaf.count / storage::kPageBytes);
    const double threshold =
        storage::geometric_threshold(storage::pages_for(leaf.end), leaf.count, pages_per_object, costs);
    // Page by page, even a point takes two requests: one for the data page and one for an object.
    const bool whole =
        reads == Reads::kAllObjects && share_in(scene.boxes[slot], window) + (2.0 / leaf.count) >= threshold;
    wanted.push_back({leaf.unit, whole ? leaf.end : sizeof(DataPage)});
  }
  return buffers.pin_together(wanted, sizeof(DataPage));
}

bool RStarTree::gather_step() {
  if (!units_->buffers().has_file() || units_->buffers().write_failure()) return false;
  while (next_to_gather_ < nodes_.size()) {
    const NodeNumber number = next_to_gather_++;
    const DirectoryNode& node = nodes_[number];
    if (!node.is_scene() || node.count < 2) continue;
    const auto strays = std::ranges::count_if(std::span(node.children).first(node.count),
                                              [&](LeafNumber leaf) { return (*units_)[leaf].has_strayed; });
    if (strays < 2 || static_cast<std::size_t>(strays) * kLeavesPerStray <= node.count) continue;
    gather(number);
    return true;
  }
  return false;
}

void RStarTree::gather(NodeNumber scene) {
  // Neighbours on the map become neighbours on disk, so that a window which takes part of the scene leaves few gaps.
  std::vector<NumberedBox> leaves = children_of(scene);
  sort_along_curve(leaves);
  set_children(scene, leaves);

  storage::BufferManager& buffers = units_->buffers();
  std::vector<storage::UnitId> run;
  std::size_t bytes = 0;
  for (const NumberedBox& leaf : leaves) {
    units_->tidy(leaf.number);
    (*units_)[leaf.number].has_strayed = false;
    bytes += buffers.size_bytes(run.emplace_back((*units_)[leaf.number].unit));
    if (&leaf != &leaves.back() && bytes < buffers.budget_bytes() / kBudgetsPerPinning) continue;
    buffers.write_together(std::exchange(run, {}));
    bytes = 0;
  }
}

}  // namespace rangecast::index
