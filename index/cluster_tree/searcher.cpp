#include "index/cluster_tree/searcher.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "index/cluster_tree/cluster_units.h"

namespace rangecast::index {
namespace {

// Plans for this many probes stay in the first-level cache together.
constexpr std::size_t kProbesPlannedTogether = 32;
// Survivors wait for their exact check until there are this many, so that the misses of many overlap.
constexpr std::size_t kSurvivorsCheckedTogether = 2048;
// Reading the clock at every unit would slow small batches down, so only some searches are timed.
constexpr std::size_t kProbesBetweenTimings = 1024;
constexpr std::size_t kSearchesBetweenTimings = 32;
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
  const Clock::time_point start = Clock::now();
  units_ = &units;
  batch_ = &batch;
  relation_ = relation;
  timed_ = untimed_searches_ == 0;
  lap_start_ = start;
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
  visit_cluster(root, 0, batch.size());

  report_.times.signature_ns += lap_ns();
  report_.counts.probes += batch.size();
  report_.counts.elapsed_ns += std::chrono::nanoseconds(Clock::now() - start).count();
}

void Searcher::visit_cluster(const Cluster& cluster, std::size_t first, std::size_t count) {
  for (const UnitNumber number : cluster.units) {
    visit_unit(number, std::span(visitors_).subspan(first, count));
  }
  if (cluster.children.empty()) return;

  const std::size_t next = first + count;
  visitors_.resize(std::max(visitors_.size(), next + count));
  if (timed_) report_.times.signatures += static_cast<double>(count * cluster.children.size());
  for (const std::unique_ptr<Cluster>& child : cluster.children) {
    if (!child->entry.may_intersect(batch_->cover())) continue;
    const std::span<const ProbeNumber> probes = std::span(visitors_).subspan(first, count);
    const std::size_t selected = child->entry.select_visitors(*batch_, relation_, probes, visitors_.data() + next);
    if (selected > 0) visit_cluster(*child, next, selected);
  }
}

void Searcher::visit_unit(UnitNumber number, std::span<const ProbeNumber> probes) {
  report_.times.signature_ns += lap_ns();
  unit_ = number;
  UnitReader reader = units_->read(number);
  reader.expect_probes(probes.size());
  charge(take_reads(reader), 1);
  const UnitHeader& header = reader.view().header();
  make_room_for(header);
  report_.counts.visits += probes.size();
  report_.counts.members_visited += probes.size() * header.slots;
  if (timed_) {
    report_.times.visits += static_cast<double>(probes.size());
    report_.times.members += static_cast<double>(probes.size() * header.slots);
  }

  if (header.indexed > 0) scan_bitmaps(reader, probes);
  if (header.indexed < header.slots) {
    for (const ProbeNumber probe : probes) {
      for (Slot slot = header.indexed; slot < header.slots; ++slot) survivors_[survivor_count_++] = {probe, slot};
      if (survivor_count_ >= kSurvivorsCheckedTogether) check_survivors(reader);
    }
  }
  if (survivor_count_ > 0) check_survivors(reader);
}

void Searcher::scan_bitmaps(UnitReader& reader, std::span<const ProbeNumber> probes) {
  const UnitView unit = reader.view();
  const BlockList blocks{reinterpret_cast<std::uint64_t*>(block_bits_.bytes().data()), live_blocks_.data()};
  while (!probes.empty()) {
    const std::size_t count = std::min(probes.size(), kProbesPlannedTogether);
    plan_rows(unit, *batch_, relation_, probes.first(count), plans_.data());
    probes = probes.subspan(count);
    report_.times.planning_ns += lap_ns();
    std::span<const RowPlan> plans = follow_anchors(reader, {plans_.data(), count});
    reader.need_rows(plans);
    charge(take_reads(reader), 1);

    while (!plans.empty()) {
      const Scanned scanned = scan_rows(unit, plans, blocks, &survivors_[survivor_count_]);
      plans = plans.subspan(scanned.plans);
      survivor_count_ += scanned.survivors;
      if (survivor_count_ >= kSurvivorsCheckedTogether) check_survivors(reader);
    }
    report_.times.scanning_ns += lap_ns();
  }
}

std::span<RowPlan> Searcher::follow_anchors(UnitReader& reader, std::span<RowPlan> plans) {
  const Anchors& anchors = units_->anchors(unit_);
  if (anchors.empty() || !batch_->are_events()) return plans;
  std::size_t left = 0;
  for (const RowPlan& plan : plans) {
    auto passing = static_cast<float>(reader.view().header().indexed);
    for (const std::uint32_t term : std::span(plan.terms).first(plan.count)) passing *= RowPlan::share(term);
    std::size_t listed = 0;
    const BoxView probe = batch_->probe(plan.probe);
    anchors.for_each_list(probe, [&](const auto& slots) { listed += slots.size(); });
    if (static_cast<float>(listed) > passing) {
      plans[left++] = plan;
      continue;
    }
    anchors.for_each_list(probe, [&](const auto& slots) {
      for (const Slot slot : slots) survivors_[survivor_count_++] = {plan.probe, slot};
    });
    if (survivor_count_ >= kSurvivorsCheckedTogether) check_survivors(reader);
  }
  return plans.first(left);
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
  reader.need_members(survivors);
  const storage::ReadCounts reads = take_reads(reader);
  const std::size_t related = check_exactly(unit, *batch_, relation_, survivors);
  const std::span<const MemberId> ids = unit.ids();
  std::size_t erased = 0;
  for (const Survivor survivor : survivors.first(related)) {
    if (!units_->is_erased(unit_, survivor.slot)) [[likely]] {
      hits_[survivor.probe].push_back(ids[survivor.slot]);
    } else {
      ++erased;
    }
  }
  report_.counts.members_checked += survivors.size();
  report_.counts.hits += related - erased;
  const double wasted = static_cast<double>(survivors.size() - related) / static_cast<double>(survivors.size());
  report_.times.scanning_ns += wasted * lap_ns();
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

double Searcher::lap_ns() {
  if (!timed_) return 0;
  const Clock::time_point start = std::exchange(lap_start_, Clock::now());
  return std::min(std::chrono::duration<double, std::nano>(lap_start_ - start).count(), kLongestLapNs);
}

}  // namespace rangecast::index
