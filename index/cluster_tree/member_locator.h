#pragma once

#include <cstdint>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "index/box.h"

namespace rangecast::index {

using UnitNumber = std::uint32_t;

// Knows which units hold the boxes of each id, in four bytes for an id with one box.
class MemberLocator {
 public:
  void add(MemberId id, UnitNumber unit);
  void move(MemberId id, UnitNumber from, UnitNumber to);
  // Forgets `id`, and returns the unit of each of its boxes.
  std::vector<UnitNumber> take(MemberId id);

  bool knows(MemberId id, UnitNumber unit) const;
  std::size_t memory_bytes() const;

 private:
  static constexpr UnitNumber kNowhere = 0xFFFFFFFF;

  std::vector<UnitNumber> first_;  // By id.
  boost::unordered_flat_map<MemberId, std::vector<UnitNumber>> further_;
};

}  // namespace rangecast::index
