#include "index/cluster_tree/candidates.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace rangecast::index {
namespace {

std::vector<Interval> parts_of(Interval whole, std::span<const Key> cuts) {
  std::vector<Interval> parts;
  for (const Key cut : cuts) {
    if (cut <= whole.low || cut > whole.high) continue;
    parts.push_back({whole.low, cut - 1});
    whole.low = cut;
  }
  parts.push_back(whole);
  return parts;
}

std::vector<Variation> divide_at_quantiles(const Variation& whole, const DimensionProfile& profile) {
  std::vector<Key> starts;
  std::vector<Key> ends;
  for (const Interval interval : profile.intervals) {
    if (interval == kFree) continue;
    starts.push_back(interval.low);
    ends.push_back(interval.high);
  }
  if (whole.starts != whole.ends) {
    return divide_variation(whole, quantile_cuts(starts, kDivisionFactor), quantile_cuts(ends, kDivisionFactor));
  }
  // With the same cuts on both, a short interval falls into a candidate that is no wider than one part. An open end
  // is no evidence of where values lie.
  starts.insert(starts.end(), ends.begin(), ends.end());
  std::erase_if(starts, [](Key key) { return key == kFirstKey || key == kLastKey; });
  const std::vector<Key> cuts = quantile_cuts(starts, kDivisionFactor);
  return divide_variation(whole, cuts, cuts);
}

// The best of hundreds of candidates always looks better in a sample than it is. Erring high by one standard
// deviation keeps the tree from splitting on noise.
double cautious_share(double passed, double sampled) {
  const double share = (passed + 1) / (sampled + 1);
  return std::min(1.0, share + std::sqrt(share * (1 - share) / (sampled + 1)));
}

}  // namespace

std::vector<Variation> divide_variation(const Variation& whole, std::span<const Key> start_cuts,
                                        std::span<const Key> end_cuts) {
  std::vector<Variation> variations;
  const std::vector<Interval> end_parts = parts_of(whole.ends, end_cuts);
  for (const Interval starts : parts_of(whole.starts, start_cuts)) {
    for (const Interval ends : end_parts) {
      if (starts.low <= ends.high) variations.push_back({whole.dimension, starts, ends});
    }
  }
  return variations;
}

Candidates::Candidates(const Signature& signature, std::span<const DimensionProfile> sample, double members) {
  for (const DimensionProfile& profile : sample) {
    const double weight = members / static_cast<double>(profile.intervals.size());
    for (const Variation& variation : divide_at_quantiles(signature.variation(profile.dimension), profile)) {
      const auto admitted =
          std::ranges::count_if(profile.intervals, [&](Interval interval) { return variation.admits(interval); });
      if (admitted > 0) candidates_.push_back({variation, {.members = weight * static_cast<double>(admitted)}});
    }
  }
}

void Candidates::count_visits(const ProbeBatch& batch, Relation relation, std::span<const ProbeNumber> visitors,
                              double cluster_visit_rate) {
  for (Candidate& candidate : candidates_) {
    const Interval likeliest = candidate.variation.likeliest(relation);
    const Interval* column = batch.column(candidate.variation.dimension);
    std::size_t visits = 0;
    for (const ProbeNumber probe : visitors) visits += holds(relation, likeliest, column[probe]) ? 1 : 0;
    candidate.usage.visit_rate =
        cluster_visit_rate * cautious_share(static_cast<double>(visits), static_cast<double>(visitors.size()));
  }
}

bool Candidates::any_pays(const Usage& cluster, const Costs& costs) const {
  return std::ranges::any_of(
      candidates_, [&](const Candidate& candidate) { return split_benefit_ns(cluster, candidate.usage, costs) > 0; });
}

std::vector<std::uint32_t> Candidates::classify(const DimensionProfile& profile) const {
  std::vector<std::uint32_t> classes(profile.intervals.size(), static_cast<std::uint32_t>(candidates_.size()));
  for (std::uint32_t number = 0; number < candidates_.size(); ++number) {
    const Variation& variation = candidates_[number].variation;
    if (variation.dimension != profile.dimension) continue;
    for (std::size_t member = 0; member < classes.size(); ++member) {
      classes[member] = variation.admits(profile.intervals[member]) ? number : classes[member];
    }
  }
  return classes;
}

std::vector<Candidate> Candidates::choose(std::span<const DimensionProfile> sample, const Usage& cluster,
                                          const Costs& costs) const {
  if (sample.empty()) return {};
  std::vector<std::vector<std::uint32_t>> classes;
  std::vector<std::size_t> sampled(candidates_.size() + 1);  // Sampled members that each candidate still has.
  for (const DimensionProfile& profile : sample) {
    for (const std::uint32_t number : classes.emplace_back(classify(profile))) ++sampled[number];
  }
  std::vector<bool> taken(sample.front().intervals.size());
  const double weight = cluster.members / static_cast<double>(taken.size());
  const auto usage_now = [&](std::size_t number) {
    return Usage{candidates_[number].usage.visit_rate, weight * static_cast<double>(sampled[number])};
  };

  std::vector<Candidate> chosen;
  while (true) {
    std::optional<std::size_t> best;
    double best_benefit_ns = 0;
    for (std::size_t number = 0; number < candidates_.size(); ++number) {
      if (sampled[number] == 0) continue;
      const double member_benefit_ns = split_benefit_ns(cluster, usage_now(number), costs) / usage_now(number).members;
      if (member_benefit_ns > best_benefit_ns) {
        best = number;
        best_benefit_ns = member_benefit_ns;
      }
    }
    if (!best) return chosen;

    const Candidate& winner = chosen.emplace_back(Candidate{candidates_[*best].variation, usage_now(*best)});
    const auto profile = std::ranges::find(sample, winner.variation.dimension, &DimensionProfile::dimension);
    const std::vector<std::uint32_t>& winners_classes = classes[profile - sample.begin()];
    for (std::size_t member = 0; member < taken.size(); ++member) {
      if (taken[member] || winners_classes[member] != *best) continue;
      taken[member] = true;
      for (const std::vector<std::uint32_t>& dimension_classes : classes) --sampled[dimension_classes[member]];
    }
  }
}

}  // namespace rangecast::index
