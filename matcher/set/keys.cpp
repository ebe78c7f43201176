#include "matcher/set/keys.h"

#include <algorithm>

#include "matcher/set/term.h"

namespace rangecast::matcher {
namespace {

using index::Key;

Key rounded_key(Scale scale, const Cut& cut) {
  if (cut.is_end()) return cut.side == Side::kLowest ? index::kFirstKey : index::kLastKey;
  if (scale != Scale::kTextOrder) return index::key_of(cut.value.nearest);
  Key key = 0;
  for (std::size_t byte = 0; byte < sizeof(Key); ++byte) {
    key = (key << 8) | (byte < cut.value.text.size() ? static_cast<unsigned char>(cut.value.text[byte]) : 0);
  }
  return std::max(key, index::kFirstKey);
}

bool is_closed(const Stretch& stretch) { return stretch.low.side != Side::kAbove && stretch.high.side != Side::kBelow; }

}  // namespace

Keys rounded_keys(Scale scale, const Stretch& stretch) {
  if (scale == Scale::kTextIdentity) {
    if (!is_finite(std::array{stretch.low, stretch.high})) return {};
    const Key key = Term{TermKind::kWhole, stretch.low.value.text}.key();
    return {{key, key}, true};
  }
  const auto has_own_key = [](const Cut& cut) { return cut.is_end() || cut.value.remainder == 0; };
  return {{rounded_key(scale, stretch.low), rounded_key(scale, stretch.high)},
          scale != Scale::kTextOrder && has_own_key(stretch.low) && has_own_key(stretch.high)};
}

Keys keys_allowed(Scale scale, const Stretch& stretch) {
  Keys keys = rounded_keys(scale, stretch);
  if (!keys.exact || is_closed(stretch)) return keys;
  const index::Interval inner{keys.interval.low + (stretch.low.side == Side::kAbove ? 1 : 0),
                              keys.interval.high - (stretch.high.side == Side::kBelow ? 1 : 0)};
  // Between two neighbouring doubles there is no key, but there can be integers and nanoseconds.
  return inner.low <= inner.high ? Keys{inner, true} : Keys{keys.interval, false};
}

Keys keys_offered(Scale scale, const Stretch& stretch) {
  Keys keys = rounded_keys(scale, stretch);
  // A value between two keys must meet a filter whose open end has excluded the nearer one.
  if (!stretch.low.is_end() && stretch.low.value.remainder < 0) --keys.interval.low;
  if (!stretch.high.is_end() && stretch.high.value.remainder > 0) ++keys.interval.high;
  keys.exact = keys.exact && is_closed(stretch);
  return keys;
}

ShapeKeys member_keys(const index::Rect& box, index::Relation relation) {
  const Key west = index::key_of(box.west);
  const Key south = index::key_of(box.south);
  const Key east = index::key_of(box.east);
  const Key north = index::key_of(box.north);
  if (relation == index::Relation::kIntersects) return {{Scale::kWest, {west, east}}, {Scale::kSouth, {south, north}}};
  const bool are_rays = relation == index::Relation::kEncloses;
  return {{Scale::kWest, {west, are_rays ? index::kLastKey : west}},
          {Scale::kSouth, {south, are_rays ? index::kLastKey : south}},
          {Scale::kEast, {are_rays ? index::kFirstKey : east, east}},
          {Scale::kNorth, {are_rays ? index::kFirstKey : north, north}}};
}

ShapeKeys probe_keys(const index::Rect& box, index::Relation relation) {
  if (relation == index::Relation::kIntersects) return member_keys(box, relation);
  ShapeKeys keys =
      member_keys(box, relation == index::Relation::kEncloses ? index::Relation::kWithin : index::Relation::kEncloses);
  std::swap(keys[0].second, keys[2].second);  // A member's west is compared with a probe's east.
  std::swap(keys[1].second, keys[3].second);
  return keys;
}

ShapeKeys overlapping_keys(const index::Rect& box, index::Relation relation) {
  return probe_keys(box, relation == index::Relation::kIntersects ? relation : index::Relation::kWithin);
}

}  // namespace rangecast::matcher
