#include "index/cluster_tree/probe_sample.h"

#include <algorithm>

#include <boost/unordered/unordered_flat_map.hpp>

namespace rangecast::index {
namespace {

constexpr std::size_t kSampleSize = 4096;
// A full sample takes one probe in this many, on average. The gaps are random so that no period in the input is missed.
constexpr std::size_t kSamplingPeriod = 32;
constexpr std::size_t kMostBoundsPerProbe = 256;
constexpr std::size_t kMostColumns = 256;

}  // namespace

std::size_t ProbeSample::offer(const ProbeBatch& batch) {
  std::size_t taken = 0;
  std::size_t next = to_skip_;
  for (; next < batch.size(); ++taken) {
    const bool full = probes_.size() == kSampleSize;
    const BoxView probe = batch.probe(static_cast<ProbeNumber>(next));
    const std::size_t kept = std::min(probe.size(), kMostBoundsPerProbe);
    Box& place = full ? probes_[random_() % kSampleSize] : probes_.emplace_back();
    place.assign({probe.dimensions.first(kept), probe.intervals.first(kept)});
    next += full ? 1 + (random_() % ((2 * kSamplingPeriod) - 1)) : 1;
  }
  to_skip_ = next - batch.size();
  return taken;
}

std::size_t ProbeSample::memory_bytes() const {
  std::size_t bytes = probes_.capacity() * sizeof(Box);
  for (const Box& probe : probes_) bytes += probe.size() * (sizeof(Dimension) + sizeof(Interval));
  return bytes;
}

void ProbeSample::copy_to(ProbeBatch& batch) const {
  boost::unordered_flat_map<Dimension, std::size_t> uses;
  std::size_t bounds = 0;
  for (const Box& probe : probes_) {
    for (const Dimension dimension : probe.view().dimensions) ++uses[dimension];
    bounds += probe.size();
  }

  batch.clear();
  Box trimmed;
  for (const Box& probe : probes_) {
    BoxView view = probe.view();
    if (uses.size() > kMostColumns) {
      trimmed.clear();
      for (std::size_t bound = 0; bound < view.size(); ++bound) {
        const Dimension dimension = view.dimensions[bound];
        if (uses[dimension] * kMostColumns >= bounds) trimmed.narrow(dimension, view.intervals[bound]);
      }
      view = trimmed.view();
    }
    batch.add(view);
  }
  batch.seal();
}

}  // namespace rangecast::index
