#pragma once

#include <cstddef>

#include <boost/container/static_vector.hpp>

#include "index/cluster_tree/probe_batch.h"
#include "index/cluster_tree/unit_format.h"

namespace rangecast::index {

// A direct look-up is a chain of cache misses: an entry, its postings, where a member's bounds are, and those bounds.
// This class takes each of those steps for several look-ups at once, in different units or for different probes, so
// that their misses overlap. The searches that follow find all in the cache. It changes no result.
class AnchorPrefetcher {
 public:
  // Whether most probes can be expected to take a few direct look-ups in such a unit.
  static bool suits(const UnitHeader& unit) {
    return unit.has_key_table() && unit.table.unanchored == 0 && unit.key_axis_count <= kMostKeyAxes;
  }

  bool has_room() const { return lookups_.size() + kMostKeyAxes <= lookups_.capacity(); }
  // All of the unit must stay in memory until fetch().
  void add(UnitView unit, const ProbeBatch& batch, ProbeNumber probe);
  void fetch();

 private:
  static constexpr std::size_t kMostKeyAxes = 8;

  struct Lookup {
    UnitView unit;
    EntryName name;
    std::uint32_t home;
    std::span<const Posting> postings;
  };

  boost::container::static_vector<Lookup, 32> lookups_;
};

}  // namespace rangecast::index
