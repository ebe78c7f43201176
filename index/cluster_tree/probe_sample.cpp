#include "index/cluster_tree/probe_sample.h"

#include <algorithm>
#include <array>

#include <boost/unordered/unordered_flat_map.hpp>

namespace rangecast::index {
namespace {

constexpr std::size_t kSampleSize = 4096;
// A full sample takes one probe in this many, on average. The gaps are random so that no period in the input is missed.
constexpr std::size_t kSamplingPeriod = 32;
constexpr std::size_t kMostBoundsPerProbe = 256;
constexpr std::size_t kMostColumns = 256;

}  // namespace

std::size_t ProbeSample::take_from(const ProbeBatch& batch) {
  std::size_t taken = 0;
  std::size_t next = to_skip_;
  for (; next < batch.size(); ++taken) {
    const bool full = probes_.size() == kSampleSize;
    std::span<const ProbeBatch::Bound> bounds = batch.bounds(static_cast<ProbeNumber>(next));
    bounds = bounds.first(std::min(bounds.size(), kMostBoundsPerProbe));
    (full ? probes_[random_() % kSampleSize] : probes_.emplace_back()).assign(bounds.begin(), bounds.end());
    next += full ? 1 + (random_() % ((2 * kSamplingPeriod) - 1)) : 1;
  }
  to_skip_ = next - batch.size();
  return taken;
}

std::size_t ProbeSample::memory_bytes() const {
  std::size_t bytes = probes_.capacity() * sizeof(decltype(probes_)::value_type);
  for (const auto& probe : probes_) bytes += probe.capacity() * sizeof(ProbeBatch::Bound);
  return bytes;
}

void ProbeSample::copy_to(ProbeBatch& batch) const {
  boost::unordered_flat_map<Dimension, std::size_t> uses;
  std::size_t bounds = 0;
  for (const auto& probe : probes_) {
    for (const ProbeBatch::Bound& bound : probe) ++uses[bound.dimension];
    bounds += probe.size();
  }

  batch.clear();
  for (const auto& probe : probes_) {
    for (const auto& [dimension, list, interval] : probe) {
      if (uses.size() > kMostColumns && uses[dimension] * kMostColumns < bounds) continue;
      if (list != 0) {
        batch.bound_by_keys(dimension, std::array{interval.low, interval.high});
      } else {
        batch.bound(dimension, interval);
      }
    }
    batch.end_probe();
  }
  batch.seal();
}

}  // namespace rangecast::index
