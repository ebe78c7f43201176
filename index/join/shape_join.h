// Finds the shapes of two R*-trees that intersect: filter, sequence, refine.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "index/join/sequencing.h"
#include "index/join/shape_filters.h"

namespace rangecast::index {

enum class JoinFilter : std::uint8_t { kRStar, kZOrder };
inline constexpr std::array<std::string_view, 2> kJoinFilterNames{"rstar", "z-order"};

struct JoinPlan {
  JoinFilter filter = JoinFilter::kRStar;
  JoinOrder order = JoinOrder::kNaive;
  std::size_t cache_bytes = 0;

  // What has measured best: see docs/benchmarks.md.
  static JoinPlan best_for(const storage::BufferManager& buffers);
};

// The tree's leaves with their regions, along a Hilbert curve, so that any run of them is compact.
std::vector<NumberedBox> leaves_along_curve(const RStarTree& tree);

// Joins some leaves of the left tree with the whole right one. The trees must not change while it lives.
class ShapeJoin {
 public:
  using Accept = std::function<bool(const LeafEntry& left, const LeafEntry& right)>;
  using OnPair =
      std::function<void(MemberId left, std::string_view left_label, MemberId right, std::string_view right_label)>;

  // Keeps the references.
  ShapeJoin(const RStarTree& left, const RStarTree& right, const JoinPlan& plan) : trees_{&left, &right}, plan_(plan) {}

  // Collects the accepted pairs whose approximations overlap. Returns false if there are more than `most`.
  bool filter(std::span<const NumberedBox> left_leaves, const Accept& accept, std::size_t most);
  // Calls `on_pair` for those of them that intersect.
  void refine(const OnPair& on_pair);

  std::vector<MemberId> members;  // Of the left leaves.
  std::uint64_t candidates = 0;   // Accepted pairs whose boxes overlap.
  std::uint64_t objects_loaded = 0;
  Refiner refiner;

 private:
  class Source;

  // An ObjectId is a leaf's rank times this, plus a slot.
  static constexpr ObjectId kIdsPerLeaf = 128;
  struct RankedLeaf {
    LeafNumber number;
    // Of the objects that are needed, which refinement can then read without the data page.
    std::vector<LeafEntry> entries;
    std::array<std::uint8_t, kMostLeafEntries> places{};  // By slot: 1 + its place in `entries`.
  };

  ObjectId id_for(std::size_t side, const FilteredEntry& entry);
  const LeafEntry& entry_of(ObjectRef object) const;

  std::array<const RStarTree*, 2> trees_;
  JoinPlan plan_;
  std::array<std::vector<RankedLeaf>, 2> leaves_;
  std::array<boost::unordered_flat_map<LeafNumber, ObjectId>, 2> ranks_;
  std::vector<CandidatePair> pairs_;
};

}  // namespace rangecast::index
