#include "matcher/value/cut.h"

#include <algorithm>

#include <boost/container/small_vector.hpp>

namespace rangecast::matcher {
namespace {

// A value, with a number that settles most comparisons without a look at its text.
struct RankedValue {
  std::uint64_t leading_bytes;  // Big-endian, and 0 for anything but text.
  const Value* value;

  bool operator<(const RankedValue& other) const {
    return leading_bytes != other.leading_bytes ? leading_bytes < other.leading_bytes
                                                : std::is_lt(compare(*value, *other.value));
  }
};

std::uint64_t leading_bytes_of(std::string_view text) {
  std::uint64_t bytes = 0;
  for (std::size_t index = 0; index < std::min(text.size(), sizeof bytes); ++index)
    bytes |= std::uint64_t{static_cast<unsigned char>(text[index])} << (56 - (8 * index));
  return bytes;
}

}  // namespace

void append_finite_set(std::span<const Value> values, Type type, std::vector<Cut>& cuts) {
  boost::container::small_vector<RankedValue, 128> ranked;
  for (const Value& value : values) {
    if (value.type == type) ranked.push_back({type == Type::kText ? leading_bytes_of(value.text) : 0, &value});
  }
  std::sort(ranked.data(), ranked.data() + ranked.size());
  for (std::size_t index = 0; index < ranked.size(); ++index) {
    if (index > 0 && !(ranked[index - 1] < ranked[index])) continue;
    cuts.push_back(Cut::below(*ranked[index].value));
    cuts.push_back(Cut::above(*ranked[index].value));
  }
}

bool is_finite(CutSpan set) {
  for (std::size_t pair = 0; pair < set.size(); pair += 2) {
    if (!set[pair].is_value() || set[pair + 1] != Cut::above(set[pair].value)) return false;
  }
  return true;
}

bool is_cofinite(CutSpan set) {
  if (set.empty() || set.back().side != Side::kHighest) return false;
  const Cut& first = set.front();
  // Nothing comes before the empty text, so leaving it out moves the first cut.
  const bool from_start = first.value.type == Type::kText ? first.value.text.empty() : first.is_end();
  return from_start && is_finite(set.subspan(1, set.size() - 2));
}

std::vector<Cut> complement(CutSpan set, Type type) {
  std::vector<Cut> cuts;
  if (type == Type::kBoolean) {
    for (const Value truth : {Value::of_boolean(false), Value::of_boolean(true)}) {
      if (!contains(set, Cut::below(truth))) cuts.insert(cuts.end(), {Cut::below(truth), Cut::above(truth)});
    }
    return cuts;
  }
  const bool from_lowest = !set.empty() && set.front() == Cut::lowest(type);
  const bool to_highest = !set.empty() && set.back().side == Side::kHighest;
  if (!from_lowest) cuts.push_back(Cut::lowest(type));
  cuts.insert(cuts.end(), set.begin() + (from_lowest ? 1 : 0), set.end() - (to_highest ? 1 : 0));
  if (!to_highest) cuts.push_back(Cut::highest(type));
  return cuts;
}

std::vector<Cut> overlap_of(CutSpan pairs, std::size_t depth) {
  struct Edge {
    const Cut* cut;
    bool opens;
  };
  std::vector<Edge> edges;
  edges.reserve(pairs.size());
  for (std::size_t index = 0; index < pairs.size(); ++index) edges.push_back({&pairs[index], index % 2 == 0});
  std::ranges::sort(edges, [](const Edge& left, const Edge& right) { return *left.cut < *right.cut; });

  std::vector<Cut> set;
  std::ptrdiff_t open = 0;
  for (std::size_t index = 0; index < edges.size(); ++index) {
    open += edges[index].opens ? 1 : -1;
    if (index + 1 < edges.size() && *edges[index + 1].cut == *edges[index].cut) continue;
    const bool inside = open >= static_cast<std::ptrdiff_t>(depth);
    if (inside != (set.size() % 2 == 1)) set.push_back(*edges[index].cut);
  }
  return set;
}

}  // namespace rangecast::matcher
