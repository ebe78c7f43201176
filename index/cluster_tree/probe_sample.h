#pragma once

#include <cstdint>
#include <random>
#include <vector>

#include "index/cluster_tree/probe_batch.h"

namespace rangecast::index {

// A random sample of recent probes, from which every visit rate is estimated. Once it is full, each newcomer takes a
// random place, so the weight of old probes decays exponentially.
class ProbeSample {
 public:
  // Returns how many of the probes were taken.
  std::size_t offer(const ProbeBatch& batch) {
    if (to_skip_ < batch.size()) return take_from(batch);
    to_skip_ -= batch.size();
    return 0;
  }

  std::size_t size() const { return probes_.size(); }
  std::size_t memory_bytes() const;

  // Replaces the contents of `batch` with the sample, sealed. Dimensions that few probes bound are left out.
  void copy_to(ProbeBatch& batch) const;

 private:
  std::size_t take_from(const ProbeBatch& batch);

  // Of a probe's list, only the interval round it and the fact that there is one are kept.
  std::vector<std::vector<ProbeBatch::Bound>> probes_;
  std::size_t to_skip_ = 0;
  std::minstd_rand random_;
};

}  // namespace rangecast::index
