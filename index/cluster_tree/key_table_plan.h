#pragma once

#include "index/cluster_tree/unit_plan.h"

namespace rangecast::index {

// Counts the keys of all members, and adds a key table to `plan`, whose axes and capacity must be set. The table has
// room for exactly these members, and for more like them in proportion to the unit's spare slots. Its rows are numbered
// from `first_row` on. Returns the number after its last.
std::size_t plan_key_table(const PlannedMembers& members, std::size_t first_row, UnitPlan& plan);

}  // namespace rangecast::index
