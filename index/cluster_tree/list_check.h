#pragma once

#include <span>

#include "index/cluster_tree/bitmap_kernels.h"

namespace rangecast::index {

// The second half of the exact check, after check_exactly() has compared intervals. Moves the survivors to the front
// whose lists their probe satisfies, and whose intervals the probe's own lists meet. Returns how many.
std::size_t check_lists(UnitView unit, const ProbeBatch& batch, std::span<Survivor> survivors);

}  // namespace rangecast::index
