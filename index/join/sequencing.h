// The orders in which a join can refine its candidates (Abel, Gaede, Power and Zhou, section 4).
#pragma once

#include <array>
#include <functional>
#include <span>
#include <string_view>

#include "index/join/object_cache.h"

namespace rangecast::index {

enum class JoinOrder : std::uint8_t {
  kNaive,      // As the filter gave them. Each side has half of the cache.
  kSimple,     // By their left objects, of which the cache holds one.
  kSegmented,  // As many left objects as fit, and for those each right object once.
  kZigZag,     // Whatever can be finished for the objects in the cache, from each side in turn.
};
inline constexpr std::array<std::string_view, 4> kJoinOrderNames{"naive", "simple", "segmented", "zig-zag"};

using RefinePair = std::function<void(CandidatePair pair, std::string_view left, std::string_view right)>;

// Calls `refine` once for each candidate, with both objects. Reorders the candidates.
void refine_in_order(JoinOrder order, std::span<CandidatePair> candidates, ObjectCache& cache,
                     const RefinePair& refine);

}  // namespace rangecast::index
