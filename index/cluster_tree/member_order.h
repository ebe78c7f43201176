// Members that each bound a few of many axes pass most rows, so a probe reads many. Putting like members side by side
// lets it leave most blocks after the first few.
#pragma once

#include <span>
#include <vector>

#include "index/cluster_tree/unit_format.h"

namespace rangecast::index {

bool gains_from_order(const UnitHeader& unit);

// Sorts `slots` by the first that each bounds of the kOrderingAxes most selective of `axes`, and by its place there.
void order_members(UnitView unit, std::span<const Axis> axes, std::span<const BoxView> sample,
                   std::vector<Slot>& slots);

}  // namespace rangecast::index
