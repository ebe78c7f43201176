#include "index/cluster_tree/member_locator.h"

#include <algorithm>
#include <utility>

#include "storage/invariant.h"

namespace rangecast::index {

void MemberLocator::add(MemberId id, UnitNumber unit) {
  if (id >= first_.size()) first_.resize(std::size_t{id} + 1, kNowhere);
  if (first_[id] == kNowhere) {
    first_[id] = unit;
  } else {
    further_[id].push_back(unit);
  }
}

void MemberLocator::move(MemberId id, UnitNumber from, UnitNumber to) {
  if (first_[id] == from) {
    first_[id] = to;
    return;
  }
  std::vector<UnitNumber>& units = further_[id];
  const auto place = std::ranges::find(units, from);
  storage::invariant(place != units.end(), "a member moves from the unit that it is known to be in");
  *place = to;
}

std::vector<UnitNumber> MemberLocator::take(MemberId id) {
  if (id >= first_.size() || first_[id] == kNowhere) return {};
  std::vector<UnitNumber> units;
  if (const auto further = further_.find(id); further != further_.end()) {
    units = std::move(further->second);
    further_.erase(further);
  }
  units.push_back(std::exchange(first_[id], kNowhere));
  return units;
}

bool MemberLocator::knows(MemberId id, UnitNumber unit) const {
  if (id < first_.size() && first_[id] == unit) return true;
  const auto further = further_.find(id);
  return further != further_.end() && std::ranges::count(further->second, unit) > 0;
}

std::size_t MemberLocator::memory_bytes() const {
  std::size_t bytes =
      (first_.capacity() * sizeof(UnitNumber)) + (further_.bucket_count() * sizeof(decltype(further_)::value_type));
  for (const auto& [id, units] : further_) bytes += units.capacity() * sizeof(UnitNumber);
  return bytes;
}

}  // namespace rangecast::index
