// The order in which a unit's members are written. With like members side by side, a probe reads fewer cache lines: it
// leaves most blocks after the first few rows, and the members that it checks are neighbours.
#pragma once

#include <span>
#include <vector>

#include "index/cluster_tree/unit_plan.h"

namespace rangecast::index {

// Sorts `slots`, which are members of `unit`, for a new unit that follows `plan`:
// - by the start of their range, if there are just one or two axes and no key table;
// - by their key, if most have a single key on some key axis, such as a tenant;
// - if the unit has a key table, or each member bounds a few of many axes, by the first that it bounds of the
//   kOrderingAxes most selective, and by its place there.
// Returns false, having done nothing, if no order would help.
bool order_members(UnitView unit, const UnitPlan& plan, std::span<const BoxView> sample, std::vector<Slot>& slots);

}  // namespace rangecast::index
