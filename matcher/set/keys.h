// Maps values to the keys of the index. Keys are stored, so the mappings can never change.
#pragma once

#include <array>
#include <cstdint>

#include <boost/container/static_vector.hpp>

#include "index/box.h"
#include "matcher/filter/filter.h"
#include "matcher/value/range.h"

namespace rangecast::matcher {

// One way of turning an attribute's values into keys. Each that is in use is a dimension of its own, which is why one
// subscriber's choice of type never affects another. The numbers are part of the stored format.
enum class Scale : std::uint8_t {
  kNumber = 0,
  kTextOrder = 1,  // The first eight bytes.
  kBoolean = 2,
  kTime = 3,
  kTextIdentity = 4,  // For =, <> and IN: spreads texts evenly, however much they have in common.
  kPresence = 5,
  // For the box round a shape.
  kWest = 6,
  kSouth = 7,
  kEast = 8,
  kNorth = 9,
  // An event offers the keys of all its prefixes, suffixes and parts that some filter looks for.
  kPattern = 10,
  kExcludedPattern = 11,  // The same for NOT LIKE.
  kAbsence = 12,          // For IS NULL. See AttributeCatalog.
  // For the array functions: four scales by Type on which a list must have some item, and four on which it must not.
  kItems = 13,
  kExcludedItems = 17,
  kPairs = 21,  // An event offers those KeyPairs of its items, and of its patterns, that some filter asks for.
  // These two have no keys and no dimension. They only mark an attribute.
  kNegated = 22,         // A condition on it is under NOT, which misleads on lists.
  kBesideElements = 23,  // A filter with ANY() tests it, so the probes for elements offer it too.
};
inline constexpr std::size_t kScales = 24;
inline constexpr std::size_t kScalesWithKeys = 22;

constexpr Scale item_scale(Type type, bool excludes) {
  return static_cast<Scale>(static_cast<int>(excludes ? Scale::kExcludedItems : Scale::kItems) +
                            static_cast<int>(type));
}
// What a list without readable items offers on those scales. No item has this key.
inline constexpr index::Key kNoItemKey = index::kFirstKey;

inline constexpr std::array kValueScales{Scale::kNumber, Scale::kTextOrder, Scale::kBoolean, Scale::kTime,
                                         Scale::kTextIdentity};
inline constexpr std::array kShapeScales{Scale::kWest, Scale::kSouth, Scale::kEast, Scale::kNorth};

// A bit for each Scale.
using ScaleSet = std::uint32_t;
constexpr ScaleSet scale_bit(Scale scale) { return ScaleSet{1} << static_cast<int>(scale); }
inline constexpr ScaleSet kPatternScales = scale_bit(Scale::kPattern) | scale_bit(Scale::kExcludedPattern);
inline constexpr ScaleSet kItemScales = scale_bit(Scale::kPairs) - scale_bit(Scale::kItems);
inline constexpr ScaleSet kMarks = scale_bit(Scale::kNegated) | scale_bit(Scale::kBesideElements);

// The scales on which values are read as `type`.
constexpr ScaleSet scales_of(Type type) {
  if (type == Type::kShape)
    return scale_bit(Scale::kWest) | scale_bit(Scale::kSouth) | scale_bit(Scale::kEast) | scale_bit(Scale::kNorth);
  const ScaleSet own =
      scale_bit(static_cast<Scale>(type)) | scale_bit(item_scale(type, false)) | scale_bit(item_scale(type, true));
  return type == Type::kText ? own | scale_bit(Scale::kTextIdentity) | kPatternScales : own;
}
// Of one of kValueScales.
inline Type type_of(Scale scale) { return scale == Scale::kTextIdentity ? Type::kText : static_cast<Type>(scale); }

// Keys that stand for some values: all of them and, if `exact`, no others but texts with the same hash.
struct Keys {
  index::Interval interval = index::kAnyValue;
  bool exact = false;
};

inline constexpr Keys kPresentKeys{{index::kFirstKey, index::kFirstKey}, true};

// The keys of the two ends, whether those are open or closed. Where one stretch encloses another, so do these.
Keys rounded_keys(Scale scale, const Stretch& stretch);

// The next two are for intersection, and go together: a filter's open end excludes the key of its value.
Keys keys_allowed(Scale scale, const Stretch& stretch);
Keys keys_offered(Scale scale, const Stretch& stretch);

// Whatever a subscription's relation, a geometry only has to overlap its box. With kIntersects, that takes one interval
// of longitudes and one of latitudes. With the others, each side of the box is compared on a scale of its own.
using ShapeKeys = boost::container::static_vector<std::pair<Scale, index::Interval>, kShapeScales.size()>;
ShapeKeys member_keys(const index::Rect& box, index::Relation relation);
// These stand in `relation` to the member_keys() of the boxes that overlap this one.
ShapeKeys probe_keys(const index::Rect& box, index::Relation relation);
// These intersect them.
ShapeKeys overlapping_keys(const index::Rect& box, index::Relation relation);

}  // namespace rangecast::matcher
