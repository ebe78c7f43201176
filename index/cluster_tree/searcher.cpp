#include "index/cluster_tree/searcher.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "index/cluster_tree/cluster_units.h"
#include "index/cluster_tree/list_check.h"

namespace rangecast::index {
namespace {

// Plans for this many probes stay in the first-level cache together.
constexpr std::size_t kProbesPlannedTogether = 32;
// Survivors wait for their exact check until there are this many, so that the misses of many overlap.
constexpr std::size_t kSurvivorsCheckedTogether = 2048;
// Reading the clock at every unit would slow small batches down, so only some searches are timed.
constexpr std::size_t kProbesBetweenTimings = 1024;
constexpr std::size_t kSearchesBetweenTimings = 32;
constexpr std::size_t kMostVisitorsPlanned = std::size_t{1} << 15;
// A longer lap means that the thread was not running.
constexpr double kLongestLapNs = 1e6;

}  // namespace

SearchCounts& SearchCounts::operator+=(const SearchCounts& other) {
  probes += other.probes;
  visits += other.visits;
  members_visited += other.members_visited;
  members_checked += other.members_checked;
  hits += other.hits;
  members_searched += other.members_searched;
  elapsed_ns += other.elapsed_ns;
  return *this;
}

void Searcher::search(const Cluster& root, const ClusterUnits& units, const ProbeBatch& batch, Relation relation) {
  units_ = &units;
  batch_ = &batch;
  relation_ = relation;
  timed_ = untimed_searches_ == 0;
  const Clock::time_point start = lap_start_ = timed_ ? Clock::now() : Clock::time_point();
  untimed_probes_ += batch.size();
  if (++untimed_searches_ == kSearchesBetweenTimings || untimed_probes_ >= kProbesBetweenTimings) {
    untimed_searches_ = untimed_probes_ = 0;
  }

  plans_.resize(kProbesPlannedTogether);
  hits_.resize(std::max(hits_.size(), batch.size()));
  for (std::size_t probe = 0; probe < batch.size(); ++probe) hits_[probe].clear();
  visitors_.resize(std::max(visitors_.size(), batch.size()));
  std::iota(visitors_.data(), visitors_.data() + batch.size(), 0);
  survivor_count_ = 0;
  visits_.clear();
  visitor_count_ = batch.size();
  plan_visits(root, 0, batch.size());
  make_visits();

  report_.times.signature_ns += lap_ns();
  report_.counts.probes += batch.size();
  const auto probes = static_cast<double>(batch.size());
  if (timed_) probe_ns_ = std::chrono::duration<double, std::nano>(lap_start_ - start).count() / std::max(probes, 1.0);
  report_.counts.elapsed_ns += static_cast<std::int64_t>(probe_ns_ * probes);
}

void Searcher::plan_visits(const Cluster& cluster, std::size_t first, std::size_t count) {
  for (const UnitNumber number : cluster.units)
    visits_.push_back({number, static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(count)});
  if (timed_) report_.times.signatures += static_cast<double>(count * cluster.children.size());
  const std::size_t own_end = visitor_count_;
  for (const std::unique_ptr<Cluster>& child : cluster.children) {
    if (!child->entry.may_intersect(batch_->cover())) continue;
    if (visitor_count_ > kMostVisitorsPlanned) {
      make_visits();
      visitor_count_ = own_end;
    }
    const std::size_t next = visitor_count_;
    if (visitors_.size() < next + count) visitors_.resize(next + count);
    const std::span<const ProbeNumber> probes = std::span(visitors_).subspan(first, count);
    const std::size_t selected = child->entry.select_visitors(*batch_, relation_, probes, visitors_.data() + next);
    visitor_count_ += selected;
    if (selected > 0) plan_visits(*child, next, selected);
  }
}

// While one unit is searched, the header and axes of the next are on their way.
void Searcher::make_visits() {
  for (std::size_t index = 0, prefetched = 0; index < visits_.size(); ++index) {
    if (index == prefetched && index + 1 < visits_.size()) prefetched = prefetch_for_visits(index);
    if (index + 1 < visits_.size()) units_->prefetch_axes(visits_[index + 1].unit);
    visit_unit(visits_[index].unit, std::span(visitors_).subspan(visits_[index].first, visits_[index].count));
  }
  visits_.clear();
}

// A visit by several probes prefetches for itself.
std::size_t Searcher::prefetch_for_visits(std::size_t first) {
  report_.times.signature_ns += lap_ns();
  std::size_t index = first;
  for (; index < visits_.size() && prefetcher_.has_room(); ++index) {
    const std::optional<UnitView> unit =
        visits_[index].count == 1 ? units_->steady_view(visits_[index].unit) : std::nullopt;
    if (!unit || !AnchorPrefetcher::suits(unit->header())) break;
    prefetcher_.add(*unit, *batch_, visitors_[visits_[index].first]);
  }
  prefetcher_.fetch();
  report_.times.planning_ns += lap_ns();
  return std::max(index, first + 1);
}

void Searcher::visit_unit(UnitNumber number, std::span<const ProbeNumber> probes) {
  report_.times.signature_ns += lap_ns();
  unit_ = number;
  scales_with_members_ = true;
  UnitReader reader = units_->read(number);
  const UnitHeader& header = reader.view().header();
  has_open_lists_ = !header.has_key_table() || header.indexed < header.used.slots;
  make_room_for(header);
  report_.counts.visits += probes.size();
  report_.counts.members_visited += probes.size() * header.used.slots;
  if (timed_) {
    report_.times.visits += static_cast<double>(probes.size());
    report_.times.members += static_cast<double>(probes.size() * header.used.slots);
  }

  if (header.indexed > 0) header.has_key_table() ? search_by_keys(reader, probes) : scan_bitmaps(reader, probes);
  for (const ProbeNumber probe : header.indexed < header.used.slots ? probes : probes.first(0)) {
    for (Slot slot = header.indexed; slot < header.used.slots; ++slot) add_survivor(reader, {probe, slot});
  }
  if (survivor_count_ > 0) check_survivors(reader);
}

void Searcher::scan_bitmaps(UnitReader& reader, std::span<const ProbeNumber> probes) {
  reader.expect_probes(probes.size());
  charge_reads(reader);
  const UnitView unit = reader.view();
  const BlockList blocks{reinterpret_cast<std::uint64_t*>(block_bits_.bytes().data()), live_blocks_.data()};
  while (!probes.empty()) {
    const std::size_t count = std::min(probes.size(), kProbesPlannedTogether);
    plan_rows(unit, *batch_, relation_, probes.first(count), plans_.data());
    probes = probes.subspan(count);
    report_.times.planning_ns += lap_ns();
    std::span<const RowPlan> plans = {plans_.data(), count};
    reader.need_rows(plans);
    charge_reads(reader);

    while (!plans.empty()) {
      const Scanned scanned = scan_rows(unit, plans, blocks, &survivors_[survivor_count_]);
      plans = plans.subspan(scanned.plans);
      survivor_count_ += scanned.survivors;
      if (survivor_count_ >= kSurvivorsCheckedTogether) check_survivors(reader);
    }
    report_.times.scanning_ns += lap_ns();
  }
}

// A direct look-up takes the same time in a cluster of any size, so it counts as planning. Listing the survivors does
// not count at all, since most are hits.
void Searcher::search_by_keys(UnitReader& reader, std::span<const ProbeNumber> probes) {
  key_searcher_.enter(reader, *batch_, relation_);
  const bool prefetches = probes.size() > 1 && reader.is_complete() && AnchorPrefetcher::suits(reader.view().header());
  for (std::size_t index = 0, prefetched = 0; index < probes.size(); ++index) {
    if (prefetches && index == prefetched) {
      while (prefetched < probes.size() && prefetcher_.has_room())
        prefetcher_.add(reader.view(), *batch_, probes[prefetched++]);
      prefetcher_.fetch();
    }
    const ProbeNumber probe = probes[index];
    const bool is_direct = key_searcher_.follow_anchors(probe);
    if (!is_direct) key_searcher_.plan_rows(probe);
    charge_reads(reader);
    report_.times.planning_ns += lap_ns();
    if (!is_direct) {
      key_searcher_.read_rows();
      charge_reads(reader);
      report_.times.scanning_ns += lap_ns();
      key_searcher_.list_survivors();
    }
    take_sure_hits(reader, probe, key_searcher_.sure());
    lap_ns();
    scales_with_members_ = !is_direct;
    if (key_searcher_.doubtful().empty()) continue;
    has_open_lists_ = has_open_lists_ || !key_searcher_.has_settled_lists();
    for (const Slot slot : key_searcher_.doubtful()) add_survivor(reader, {probe, slot});
  }
}

void Searcher::take_sure_hits(UnitReader& reader, ProbeNumber probe, std::span<const Slot> slots) {
  if (slots.empty()) return;
  reader.need_ids(slots);
  const MemberId* ids = reader.view().ids().data();
  std::vector<MemberId>& hits = hits_[probe];
  const std::size_t before = hits.size();
  if (units_->has_erased(unit_)) {
    for (const Slot slot : slots) {
      if (!units_->is_erased(unit_, slot)) hits.push_back(ids[slot]);
    }
  } else {
    hits.resize(before + slots.size());
    std::ranges::transform(slots, hits.data() + before, [&](Slot slot) { return ids[slot]; });
  }
  report_.counts.hits += hits.size() - before;
  if (!reader.is_complete()) take_reads(reader);
}

inline void Searcher::add_survivor(UnitReader& reader, Survivor survivor) {
  survivors_[survivor_count_++] = survivor;
  if (survivor_count_ >= kSurvivorsCheckedTogether) check_survivors(reader);
}

void Searcher::make_room_for(const UnitHeader& unit) {
  if (live_blocks_.size() >= kListedWords + unit.row_words) return;
  const std::size_t words = kListedWords + std::bit_ceil(unit.row_words);
  live_blocks_.resize(words);
  block_bits_ = storage::MemoryBlock(words * sizeof(std::uint64_t));
  survivors_.resize(kSurvivorsCheckedTogether + (words * 64));
}

void Searcher::check_survivors(UnitReader& reader) {
  const UnitView unit = reader.view();
  report_.times.scanning_ns += lap_ns();
  const std::span<Survivor> survivors = std::span(survivors_).first(std::exchange(survivor_count_, 0));
  reader.need_boxes(survivors);
  const storage::ReadCounts reads = take_reads(reader);
  std::size_t related = check_exactly(unit, *batch_, relation_, survivors);
  if (has_open_lists_) related = check_lists(unit, *batch_, survivors.first(related));
  const std::span<const MemberId> ids = unit.ids();
  std::size_t erased = 0;
  const bool has_erased = units_->has_erased(unit_);
  for (const Survivor survivor : survivors.first(related)) {
    if (!has_erased || !units_->is_erased(unit_, survivor.slot)) [[likely]] {
      hits_[survivor.probe].push_back(ids[survivor.slot]);
    } else {
      ++erased;
    }
  }
  report_.counts.members_checked += survivors.size();
  report_.counts.hits += related - erased;
  if (!timed_) return;
  const double wasted = static_cast<double>(survivors.size() - related) / static_cast<double>(survivors.size());
  (scales_with_members_ ? report_.times.scanning_ns : report_.times.planning_ns) += wasted * lap_ns();
  charge(reads, wasted);
}

storage::ReadCounts Searcher::take_reads(UnitReader& reader) {
  const storage::ReadCounts reads = reader.take_reads();
  if (reads.requests > 0) lap_ns();
  return reads;
}

// The paper's disk scenario: a request adds to the cost of a visit, and a page to the cost of the members on it. They
// count at the device's measured means, which vary less than the time that these few took.
void Searcher::charge(storage::ReadCounts reads, double share) {
  if (!timed_ || reads.requests == 0) return;
  const storage::DeviceCosts device = units_->buffers().device_costs();
  report_.times.planning_ns += share * static_cast<double>(reads.requests) * device.latency_ns;
  report_.times.scanning_ns += share * static_cast<double>(reads.pages) * device.transfer_ns;
}

double Searcher::timed_lap_ns() {
  const Clock::time_point start = std::exchange(lap_start_, Clock::now());
  return std::min(std::chrono::duration<double, std::nano>(lap_start_ - start).count(), kLongestLapNs);
}

}  // namespace rangecast::index
