#include "index/join/shape_join.h"

namespace rangecast::index {
namespace {

// The object cache is outside the buffer, and holds what a join needs more tightly than that does.
constexpr std::size_t kCachePerBudget = 2;
constexpr std::size_t kLargestCacheBytes = std::size_t{16} << 20;

}  // namespace

JoinPlan JoinPlan::best_for(const storage::BufferManager& buffers) {
  return {JoinFilter::kRStar, buffers.is_tight() ? JoinOrder::kSegmented : JoinOrder::kNaive,
          std::min(buffers.budget_bytes(), kLargestCacheBytes / kCachePerBudget) * kCachePerBudget};
}

std::vector<NumberedBox> leaves_along_curve(const RStarTree& tree) {
  std::vector<NumberedBox> leaves = tree.leaves_in(tree.root().bounds());
  sort_along_curve(leaves);
  return leaves;
}

class ShapeJoin::Source : public ObjectSource {
 public:
  explicit Source(const ShapeJoin& join) : join_(join) {}

  std::size_t size_of(ObjectRef object) const override {
    const LeafEntry& entry = join_.entry_of(object);
    return entry.has_own_unit() ? units_of(object).buffers().size_bytes(entry.place) : entry.size_bytes;
  }

  // The unit's other candidates are likely to be next, so a read brings them too.
  std::string load(ObjectRef object) override {
    const LeafEntry& entry = join_.entry_of(object);
    storage::BufferManager& buffers = units_of(object).buffers();
    const storage::PinnedUnit unit =
        entry.has_own_unit() ? buffers.pin(entry.place) : buffers.pin_sparse(unit_of(object), 0);
    if (!buffers.has_pages(unit, storage::Extent::of_bytes(entry.place, entry.size_bytes))) {
      std::vector<storage::Extent> wanted;
      const std::vector<bool>& due = due_.at(static_cast<std::size_t>(object.side));
      for (ObjectId id = object.id - (object.id % kIdsPerLeaf), end = id + kIdsPerLeaf; id < end; ++id) {
        if (!due[id]) continue;
        const LeafEntry& needed = join_.entry_of({object.side, id});
        wanted.push_back(storage::Extent::of_bytes(needed.place, needed.size_bytes));
      }
      buffers.fetch(unit, wanted);
    }
    const char* bytes = reinterpret_cast<const char*>(unit.bytes().data()) + (entry.has_own_unit() ? 0 : entry.place);
    return {bytes, Shape(bytes).bytes().size() + entry.label_bytes};
  }

  void expect(std::span<const CandidatePair> pairs) override {
    for (const std::size_t side : {0U, 1U}) due_.at(side).assign(join_.leaves_.at(side).size() * kIdsPerLeaf, false);
    for (const CandidatePair pair : pairs) due_[0][pair.left] = due_[1][pair.right] = true;
  }

  // Null unless it can be read where it lies.
  const std::byte* steady_bytes(ObjectRef object, const LeafEntry& entry) const {
    const std::byte* unit =
        units_of(object).buffers().steady_bytes(entry.has_own_unit() ? entry.place : unit_of(object));
    return unit != nullptr && !entry.has_own_unit() ? unit + entry.place : unit;
  }

 private:
  const ShapeUnits& units_of(ObjectRef object) const {
    return join_.trees_.at(static_cast<std::size_t>(object.side))->units();
  }
  const RankedLeaf& leaf_of(ObjectRef object) const {
    return join_.leaves_.at(static_cast<std::size_t>(object.side))[object.id / kIdsPerLeaf];
  }
  storage::UnitId unit_of(ObjectRef object) const { return units_of(object)[leaf_of(object).number].unit; }

  const ShapeJoin& join_;
  std::array<std::vector<bool>, 2> due_;  // By side and id.
};

bool ShapeJoin::filter(std::span<const NumberedBox> left_leaves, const Accept& accept, std::size_t most) {
  for (const NumberedBox& leaf : left_leaves) {
    ranks_[0].emplace(leaf.number, static_cast<ObjectId>(leaves_[0].size()));
    leaves_[0].push_back({leaf.number});
  }
  const ShapeUnits& units = trees_[0]->units();
  std::vector<bool> is_listed(left_leaves.size());
  const auto list_members = [&](LeafNumber leaf, const DataPage& page) {
    if (is_listed[ranks_[0][leaf]]) return;
    is_listed[ranks_[0][leaf]] = true;
    for (const LeafEntry& entry : std::span(page.entries).first(units[leaf].count)) members.push_back(entry.id);
  };
  const auto on_overlap = [&](const FilteredEntry& left, const FilteredEntry& right) {
    if (!accept(left.entry, right.entry)) return true;
    if (are_apart(left.approximation(), right.approximation())) {
      ++refiner.counts.by_five_corner;
    } else {
      pairs_.push_back({id_for(0, left), id_for(1, right)});
    }
    return ++candidates <= most;
  };
  const auto run = plan_.filter == JoinFilter::kRStar ? filter_by_traversal : filter_by_z_order;
  if (!run(*trees_[0], left_leaves, *trees_[1], {list_members, on_overlap})) return false;
  for (const NumberedBox& leaf : left_leaves) {
    if (is_listed[ranks_[0][leaf.number]]) continue;
    const LeafReader reader = units.read(leaf.number);
    list_members(leaf.number, reader.page());
  }
  return true;
}

ObjectId ShapeJoin::id_for(std::size_t side, const FilteredEntry& entry) {
  std::vector<RankedLeaf>& leaves = leaves_.at(side);
  const auto [rank, is_new] = ranks_.at(side).try_emplace(entry.link.leaf, static_cast<ObjectId>(leaves.size()));
  RankedLeaf& leaf = is_new ? leaves.emplace_back(RankedLeaf{entry.link.leaf}) : leaves[rank->second];
  if (std::uint8_t& place = leaf.places[entry.link.slot]; place == 0) {
    leaf.entries.push_back(entry.entry);
    place = static_cast<std::uint8_t>(leaf.entries.size());
  }
  return (rank->second * kIdsPerLeaf) + entry.link.slot;
}

const LeafEntry& ShapeJoin::entry_of(ObjectRef object) const {
  const RankedLeaf& leaf = leaves_.at(static_cast<std::size_t>(object.side))[object.id / kIdsPerLeaf];
  return leaf.entries[leaf.places[object.id % kIdsPerLeaf] - 1];
}

void ShapeJoin::refine(const OnPair& on_pair) {
  const auto test = [&](const LeafEntry& left, const void* left_bytes, const LeafEntry& right,
                        const void* right_bytes) {
    const ShapeObject one = ShapeObject::at(left_bytes, left);
    const ShapeObject other = ShapeObject::at(right_bytes, right);
    refiner.aim(one.shape);
    if (refiner.refine(Predicate::kIntersects, other.shape)) on_pair(left.id, one.label, right.id, other.label);
  };
  Source source(*this);
  // In the filter's order, what stays in memory anyway needs no copy in the cache.
  std::erase_if(pairs_, [&](CandidatePair pair) {
    const LeafEntry& left = entry_of({JoinSide::kLeft, pair.left});
    const LeafEntry& right = entry_of({JoinSide::kRight, pair.right});
    const std::byte* left_bytes = source.steady_bytes({JoinSide::kLeft, pair.left}, left);
    const std::byte* right_bytes = source.steady_bytes({JoinSide::kRight, pair.right}, right);
    if (plan_.order != JoinOrder::kNaive || left_bytes == nullptr || right_bytes == nullptr) return false;
    test(left, left_bytes, right, right_bytes);
    return true;
  });
  if (pairs_.empty()) return;
  ObjectCache cache(source, plan_.cache_bytes);
  refine_in_order(plan_.order, pairs_, cache, [&](CandidatePair pair, std::string_view left, std::string_view right) {
    test(entry_of({JoinSide::kLeft, pair.left}), left.data(), entry_of({JoinSide::kRight, pair.right}), right.data());
  });
  objects_loaded = cache.loads();
}

}  // namespace rangecast::index
