#include "index/cluster_tree/bitmap_kernels.h"

#include <algorithm>
#include <bit>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/cluster_tree/bitmap_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/cache_control.h>
#include <hwy/contrib/algo/find-inl.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rangecast::index::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Lanes32 = hn::CappedTag<std::int32_t, RowPlan::kPadding>;
using Lanes64 = hn::CappedTag<std::uint64_t, kBlockMembers / 64>;

constexpr int kShareShift = RowPlan::kShareShift;
constexpr std::uint32_t kWholeShare = RowPlan::kWholeShare;
constexpr std::uint32_t kUnionFlag = 1U << 30;
constexpr std::uint32_t kNoTerm = 0x7FFFFFFF;
// A row that rules out fewer members than this costs more than checking them.
constexpr std::uint32_t kUselessShare = kWholeShare * 63 / 64;
// Rows are streamed whole until a block is expected to have fewer survivors than this. A streamed line costs much less
// than one that is picked out.
constexpr float kSparseBlock = 0.1F;
// A probe that has a unit to itself finds none of its lines in the cache, and a line then costs the same either way.
constexpr float kSparseBlockAlone = 1;
static_assert(kMostAxes * 2 * kBuckets <= 1U << RowPlan::kFurtherRowsShift);

HWY_INLINE std::uint32_t bucket_of(const Axis& axis, Key key) {
  const Lanes32 lanes;
  const auto coarse = hn::Set(lanes, static_cast<std::int32_t>(axis.coarse(key)));
  const auto* cuts = reinterpret_cast<const std::int32_t*>(axis.cuts.data());
  std::size_t above = 0;
  for (std::size_t cut = 0; cut < kBuckets; cut += hn::Lanes(lanes)) {
    above += hn::CountTrue(lanes, hn::Gt(hn::Load(lanes, cuts + cut), coarse));
  }
  return static_cast<std::uint32_t>(kBuckets - above);
}

// Adds terms to plans. `scale` turns a count of members into a share.
class TermWriter {
 public:
  explicit TermWriter(std::uint32_t members)
      : members_(members), scale_((std::uint64_t{kWholeShare} << 32) / members) {}

  HWY_INLINE void add_row(RowPlan& plan, std::uint32_t row, std::uint32_t passing) const {
    const std::uint32_t share = share_of(passing);
    plan.terms[plan.count] = (share << kShareShift) | row;
    plan.count += share < kUselessShare ? 1 : 0;
  }

  // Members that start at or before bucket `start`, and end at or after bucket `end`.
  HWY_INLINE void add_axis(RowPlan& plan, const Axis& axis, std::uint32_t start, std::uint32_t end) const {
    if (axis.layout == RowLayout::kEdges) {
      add_row(plan, axis.first_row + start, axis.starting_by[start]);
      add_row(plan, axis.first_row + std::uint32_t{kBuckets} + end, axis.ending_from[end]);
    } else if (start <= end) {
      add_covering(plan, axis, start);
      if (start != end) add_covering(plan, axis, end);
    } else if (const std::uint32_t share = share_of(axis.reaching(end, start, members_)); share < kUselessShare) {
      plan.terms[plan.count++] =
          kUnionFlag | (share << kShareShift) | ((start - end) << RowPlan::kFurtherRowsShift) | (axis.first_row + end);
      ++plan.single_rows;
    }
  }

  HWY_INLINE void add_covering(RowPlan& plan, const Axis& axis, std::uint32_t bucket) const {
    add_row(plan, axis.first_row + bucket, axis.reaching(bucket, bucket, members_));
  }

 private:
  HWY_INLINE std::uint32_t share_of(std::uint32_t passing) const {
    return static_cast<std::uint32_t>((passing * scale_) >> 32);
  }

  std::uint32_t members_;
  std::uint64_t scale_;
};

// A term's place is the number of smaller terms. For so few, that beats any sort that branches.
HWY_INLINE void sort_terms(RowPlan& plan) {
  const Lanes32 lanes;
  alignas(64) std::array<std::int32_t, RowPlan::kMostTerms + RowPlan::kPadding> unsorted;
  const auto* terms = reinterpret_cast<const std::int32_t*>(plan.terms.data());
  const std::size_t count = plan.count;
  const auto none = hn::Set(lanes, static_cast<std::int32_t>(kNoTerm));
  for (std::size_t first = 0; first < count; first += hn::Lanes(lanes)) {
    const auto loaded = hn::IfThenElse(hn::FirstN(lanes, count - first), hn::Load(lanes, terms + first), none);
    hn::Store(loaded, lanes, unsorted.data() + first);
  }
  alignas(64) std::array<std::int32_t, RowPlan::kMostTerms + RowPlan::kPadding> places;
  for (std::size_t first = 0; first < count; first += hn::Lanes(lanes)) {
    const auto these = hn::Load(lanes, unsorted.data() + first);
    auto place = hn::Zero(lanes);
    for (std::size_t other = 0; other < count; ++other) {
      place = hn::Sub(place, hn::VecFromMask(lanes, hn::Lt(hn::Set(lanes, unsorted[other]), these)));
    }
    hn::Store(place, lanes, places.data() + first);
  }
  for (std::size_t term = 0; term < count; ++term)
    plan.terms[places[term]] = static_cast<std::uint32_t>(unsorted[term]);
}

// Narrows the members of one unit down for several probes. While most blocks still have survivors, a probe streams
// through whole rows. The blocks that are left go on one list for all probes, and each pass over it reads two more rows
// for each. No pass branches on what it finds, so all its loads overlap.
class Sieve {
 public:
  Sieve(UnitView unit, std::span<const RowPlan> plans, BlockList blocks)
      : rows_(unit.rows()),
        stride_(unit.header().row_words),
        indexed_(unit.header().indexed),
        sparse_block_(plans.size() == 1 ? kSparseBlockAlone : kSparseBlock),
        plans_(plans.data()),
        blocks_(blocks) {}

  std::size_t live_blocks() const { return live_; }

  HWY_INLINE void stream(std::uint16_t number) {
    const RowPlan& plan = plans_[number];
    std::array<const std::uint64_t*, RowPlan::kMostTerms> rows;
    std::uint16_t count = 0;
    for (auto survivors = static_cast<float>(64 * hn::Lanes(lanes_));
         count < plan.single_rows && survivors > sparse_block_;) {
      survivors *= RowPlan::share(plan.terms[count]);
      rows[count] = row(plan.terms[count]);
      ++count;
    }
    const LiveBlock first{0, number, count};
    switch (count) {
      case 2:
        return stream_rows(std::span(rows).first<2>(), first);
      case 3:
        return stream_rows(std::span(rows).first<3>(), first);
      case 4:
        return stream_rows(std::span(rows).first<4>(), first);
      case 5:
        return stream_rows(std::span(rows).first<5>(), first);
      case 6:
        return stream_rows(std::span(rows).first<6>(), first);
      case 7:
        return stream_rows(std::span(rows).first<7>(), first);
      default:
        return stream_many_rows(std::span(rows).first(count), first);
    }
  }

  HWY_INLINE void read_remaining_rows() {
    for (bool rows_left = true; rows_left;) {
      rows_left = false;
      std::size_t live = 0;
      for (std::size_t index = 0; index < live_; ++index) {
        LiveBlock block = blocks_.blocks[index];
        const RowPlan& plan = plans_[block.plan];
        auto bits = hn::Load(lanes_, blocks_.bits + (index * hn::Lanes(lanes_)));
        if (block.next_term < plan.single_rows) {
          const std::uint32_t second = std::min<std::uint32_t>(block.next_term + 1, plan.single_rows - 1);
          bits = hn::And(bits, hn::Load(lanes_, row(plan.terms[block.next_term]) + block.word));
          bits = hn::And(bits, hn::Load(lanes_, row(plan.terms[second]) + block.word));
          block.next_term = static_cast<std::uint16_t>(second + 1);
        } else if (block.next_term < plan.count) {
          bits = hn::And(bits, union_of(plan.terms[block.next_term++], block.word));
        }
        rows_left |= block.next_term < plan.count;
        keep(bits, block, live);
      }
      live_ = live;
    }
  }

  HWY_INLINE std::size_t take_survivors(Survivor* survivors) {
    std::size_t count = 0;
    for (std::size_t index = 0; index < live_; ++index) {
      const std::uint64_t* words = blocks_.bits + (index * hn::Lanes(lanes_));
      const ProbeNumber probe = plans_[blocks_.blocks[index].plan].probe;
      std::array<std::uint8_t, 8> filled{};
      hn::StoreMaskBits(lanes_, hn::Ne(hn::Load(lanes_, words), hn::Zero(lanes_)), filled.data());
      for (unsigned lanes = filled[0]; lanes != 0; lanes &= lanes - 1) {
        const auto lane = static_cast<Slot>(std::countr_zero(lanes));
        const Slot first = (blocks_.blocks[index].word + lane) * 64;
        for (std::uint64_t bits = words[lane]; bits != 0; bits &= bits - 1) {
          const Slot slot = first + static_cast<Slot>(std::countr_zero(bits));
          survivors[count] = {probe, slot};
          count += slot < indexed_ ? 1 : 0;  // A plan without rows leaves every bit set.
        }
      }
    }
    live_ = 0;
    return count;
  }

 private:
  const std::uint64_t* row(std::uint32_t term) const { return rows_ + (RowPlan::first_row(term) * stride_); }

  template <std::size_t kExtent>
  HWY_INLINE void stream_rows(std::span<const std::uint64_t*, kExtent> rows, LiveBlock block) {
    const std::uint32_t words = (indexed_ + 63) / 64;
    std::size_t live = live_;
    for (; block.word < words; block.word += static_cast<std::uint32_t>(hn::Lanes(lanes_))) {
      auto bits = hn::Set(lanes_, ~std::uint64_t{0});
      for (const std::uint64_t* bitmap : rows) bits = hn::And(bits, hn::Load(lanes_, bitmap + block.word));
      keep(bits, block, live);
    }
    live_ = live;
  }

  // Members that need so many rows lie in order of the first few, so most blocks end there, and in long runs.
  HWY_INLINE void stream_many_rows(std::span<const std::uint64_t*> rows, LiveBlock block) {
    if (rows.size() < kOrderingAxes) return stream_rows(rows, block);
    const std::uint32_t words = (indexed_ + 63) / 64;
    std::size_t live = live_;
    for (; block.word < words; block.word += static_cast<std::uint32_t>(hn::Lanes(lanes_))) {
      auto bits = hn::Set(lanes_, ~std::uint64_t{0});
      for (const std::uint64_t* bitmap : rows.first<kOrderingAxes>())
        bits = hn::And(bits, hn::Load(lanes_, bitmap + block.word));
      if (hn::AllFalse(lanes_, hn::Ne(bits, hn::Zero(lanes_)))) continue;
      for (const std::uint64_t* bitmap : rows.subspan(kOrderingAxes))
        bits = hn::And(bits, hn::Load(lanes_, bitmap + block.word));
      keep(bits, block, live);
    }
    live_ = live;
  }

  HWY_INLINE hn::Vec<Lanes64> union_of(std::uint32_t term, std::size_t word) const {
    auto any = hn::Zero(lanes_);
    for (std::size_t next = 0; next < RowPlan::rows(term); ++next) {
      any = hn::Or(any, hn::Load(lanes_, row(term) + (next * stride_) + word));
    }
    return any;
  }

  HWY_INLINE void keep(hn::Vec<Lanes64> bits, LiveBlock block, std::size_t& live) const {
    hn::Store(bits, lanes_, blocks_.bits + (live * hn::Lanes(lanes_)));
    blocks_.blocks[live] = block;
    live += hn::AllFalse(lanes_, hn::Ne(bits, hn::Zero(lanes_))) ? 0 : 1;
  }

  Lanes64 lanes_;
  const std::uint64_t* rows_;
  std::uint32_t stride_;
  std::uint32_t indexed_;
  float sparse_block_;
  const RowPlan* plans_;
  BlockList blocks_;
  std::size_t live_ = 0;
};

// How many survivors ahead of the one being checked are fetched.
constexpr std::size_t kAhead = 8;

// Always inlined, since GCC takes a function that only prefetches for one without effect, and drops its calls.
template <typename T>
HWY_INLINE void prefetch_all(const T* first, std::size_t count) {
  const auto* bytes = reinterpret_cast<const char*>(first);
  for (std::size_t byte = 0; byte < count * sizeof(T); byte += 64) hwy::Prefetch(bytes + byte);
  hwy::Prefetch(bytes + (count * sizeof(T)) - 1);
}

// Beyond the end it is the last, which saves a branch.
HWY_INLINE Slot slot_at(std::span<const Survivor> survivors, std::size_t index) {
  return survivors[std::min(index, survivors.size() - 1)].slot;
}

template <Relation kRelation>
std::size_t check_bound_by_bound(UnitView unit, const ProbeBatch& batch, std::span<Survivor> survivors) {
  const std::uint32_t* first_bounds = unit.first_bounds();
  const Interval* intervals = unit.intervals();
  const Dimension* dimensions = unit.dimensions();
  // The same number for each, so that the loop's end is predicted.
  const std::size_t usual_bounds = 1 + (unit.header().used.bounds / unit.header().used.slots);
  std::size_t kept = 0;
  for (std::size_t index = 0, fetched = 0; index < survivors.size(); ++index) {
    for (; fetched <= index + kAhead; ++fetched) {
      hwy::Prefetch(first_bounds + slot_at(survivors, fetched + kAhead));
      const std::uint32_t first = first_bounds[slot_at(survivors, fetched)];
      prefetch_all(dimensions + first, usual_bounds);
      prefetch_all(intervals + first, usual_bounds);
    }
    const Survivor survivor = survivors[index];
    bool related = true;
    for (std::uint32_t bound = first_bounds[survivor.slot]; bound < first_bounds[survivor.slot + 1]; ++bound) {
      related = both(related, holds(kRelation, intervals[bound], batch.column(dimensions[bound])[survivor.probe]));
    }
    hwy::Prefetch(unit.ids().data() + (related ? survivor.slot : 0));
    survivors[kept] = survivor;
    kept += related ? 1 : 0;
  }
  return kept;
}

// For units whose members all bound the same dimensions: a member is one run of keys, at a known place.
std::size_t check_side_by_side(UnitView unit, const ProbeBatch& batch, Relation relation,
                               std::span<Survivor> survivors) {
  const Lanes64 lanes;
  const std::span<const Dimension> dimensions(unit.dimensions(), unit.header().regular_bounds);
  const std::size_t width = 2 * dimensions.size();
  const auto* keys = reinterpret_cast<const Key*>(unit.intervals());

  // A key passes if it is at most its limit. Inverting both turns that into "at least".
  alignas(64) std::array<Key, (2 * kMostAxes) + 8> limits;
  alignas(64) std::array<Key, (2 * kMostAxes) + 8> inversions;
  const Key invert_low = relation == Relation::kWithin ? kLastKey : 0;
  for (std::size_t key = 0; key < width + 8; ++key) {
    limits[key] = kLastKey;
    inversions[key] = key % 2 == 0 ? invert_low : ~invert_low;
  }

  std::size_t kept = 0;
  for (std::size_t index = 0, fetched = 0; index < survivors.size();) {
    const ProbeNumber probe = survivors[index].probe;
    for (std::size_t bound = 0; bound < dimensions.size(); ++bound) {
      Interval interval = batch.column(dimensions[bound])[probe];
      if (relation == Relation::kIntersects) std::swap(interval.low, interval.high);
      limits[2 * bound] = interval.low ^ invert_low;
      limits[(2 * bound) + 1] = interval.high ^ ~invert_low;
    }
    for (; index < survivors.size() && survivors[index].probe == probe; ++index) {
      for (; fetched <= index + kAhead; ++fetched) prefetch_all(keys + (slot_at(survivors, fetched) * width), width);
      const Survivor survivor = survivors[index];
      const Key* member = keys + (survivor.slot * width);  // The last vector may reach into the next member.
      auto failed = hn::FirstN(lanes, 0);
      for (std::size_t key = 0; key < width; key += hn::Lanes(lanes)) {
        const auto turned = hn::Xor(hn::LoadU(lanes, member + key), hn::Load(lanes, inversions.data() + key));
        failed = hn::Or(failed, hn::Gt(turned, hn::Load(lanes, limits.data() + key)));
      }
      const bool related = hn::AllFalse(lanes, failed);
      hwy::Prefetch(unit.ids().data() + (related ? survivor.slot : 0));
      survivors[kept] = survivor;
      kept += related ? 1 : 0;
    }
  }
  return kept;
}

}  // namespace

Slot find_id(std::span<const MemberId> ids, MemberId id, Slot from) {
  return from + static_cast<Slot>(hn::Find(hn::ScalableTag<MemberId>(), id, ids.data() + from, ids.size() - from));
}

void find_buckets(const Axis& axis, std::span<const Key> keys, std::uint8_t* HWY_RESTRICT buckets) {
  for (const Key key : keys) *buckets++ = static_cast<std::uint8_t>(bucket_of(axis, key));
}

void plan_rows(UnitView unit, const ProbeBatch& batch, Relation relation, std::span<const ProbeNumber> probes,
               RowPlan* HWY_RESTRICT plans) {
  for (std::size_t index = 0; index < probes.size(); ++index) {
    plans[index].count = plans[index].single_rows = 0;
    plans[index].probe = probes[index];
  }
  const TermWriter writer(unit.header().indexed);
  for (const Axis& axis : unit.axes()) {
    const Interval* column = batch.column(axis.dimension);
    if (&axis != &unit.axes().back()) {
      const Interval* next_column = batch.column(std::next(&axis)->dimension);
      for (const ProbeNumber probe : probes) hwy::Prefetch(next_column + probe);
    }
    if (axis.layout == RowLayout::kCovers && batch.has_only_points(axis.dimension)) {
      for (std::size_t index = 0; index < probes.size(); ++index) {
        writer.add_covering(plans[index], axis, bucket_of(axis, column[probes[index]].low));
      }
      continue;
    }
    for (std::size_t index = 0; index < probes.size(); ++index) {
      const std::uint32_t low = bucket_of(axis, column[probes[index]].low);
      const std::uint32_t high = bucket_of(axis, column[probes[index]].high);
      // A member within a probe also intersects it, and the exact check tells the two apart.
      const bool encloses = relation == Relation::kEncloses;
      writer.add_axis(plans[index], axis, encloses ? low : high, encloses ? high : low);
    }
  }
  for (RowPlan& plan : std::span(plans, probes.size())) {
    plan.single_rows = plan.count - plan.single_rows;  // Until here it counted the unions.
    sort_terms(plan);
  }
}

Scanned scan_rows(UnitView unit, std::span<const RowPlan> plans, BlockList blocks, Survivor* survivors) {
  Sieve sieve(unit, plans, blocks);
  std::uint16_t scanned = 0;
  for (; scanned < plans.size() && sieve.live_blocks() * hn::Lanes(Lanes64()) < kListedWords; ++scanned) {
    sieve.stream(scanned);
  }
  sieve.read_remaining_rows();
  return {scanned, sieve.take_survivors(survivors)};
}

std::size_t check_exactly(UnitView unit, const ProbeBatch& batch, Relation relation, std::span<Survivor> survivors) {
  if (unit.header().irregular == 0) return check_side_by_side(unit, batch, relation, survivors);
  if (relation == Relation::kIntersects) return check_bound_by_bound<Relation::kIntersects>(unit, batch, survivors);
  if (relation == Relation::kEncloses) return check_bound_by_bound<Relation::kEncloses>(unit, batch, survivors);
  return check_bound_by_bound<Relation::kWithin>(unit, batch, survivors);
}

}  // namespace rangecast::index::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rangecast::index {

HWY_EXPORT(find_id);
HWY_EXPORT(find_buckets);
HWY_EXPORT(plan_rows);
HWY_EXPORT(scan_rows);
HWY_EXPORT(check_exactly);

Slot find_id(std::span<const MemberId> ids, MemberId id, Slot from) {
  return HWY_DYNAMIC_DISPATCH(find_id)(ids, id, from);
}

void find_buckets(const Axis& axis, std::span<const Key> keys, std::uint8_t* buckets) {
  HWY_DYNAMIC_DISPATCH(find_buckets)(axis, keys, buckets);
}

void plan_rows(UnitView unit, const ProbeBatch& batch, Relation relation, std::span<const ProbeNumber> probes,
               RowPlan* plans) {
  HWY_DYNAMIC_DISPATCH(plan_rows)(unit, batch, relation, probes, plans);
}

Scanned scan_rows(UnitView unit, std::span<const RowPlan> plans, BlockList blocks, Survivor* survivors) {
  return HWY_DYNAMIC_DISPATCH(scan_rows)(unit, plans, blocks, survivors);
}

std::size_t check_exactly(UnitView unit, const ProbeBatch& batch, Relation relation, std::span<Survivor> survivors) {
  return HWY_DYNAMIC_DISPATCH(check_exactly)(unit, batch, relation, survivors);
}

}  // namespace rangecast::index
#endif
