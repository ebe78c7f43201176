// A filter as queries and joins see it: OR-branches, each with the values and the places that it allows. A branch is
// free on the attributes that it does not name.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include <boost/container/small_vector.hpp>

#include "matcher/filter/filter.h"

namespace rangecast::matcher {

struct Allowed {
  std::string_view attribute;
  Type type;
  boost::container::small_vector<Cut, 2> cuts;

  CutSpan set() const { return {cuts.data(), cuts.size()}; }
};

// Of S_INTERSECTS or DWITHIN.
struct Place {
  std::string_view attribute;
  index::Shape shape;
};

struct Branch {
  std::vector<Allowed> values;  // One for each attribute and type. None is empty.
  std::vector<Place> places;    // None is empty.

  const Place* find_place(std::string_view attribute) const;
};

// Its views point into whatever those of its filter do.
struct Region {
  static Region of(const Filter& filter);

  std::vector<Branch> branches;
  // It has a condition that is neither values nor a place, or too many branches, and leaves that out.
  bool is_loose = false;
};

// Whether the index narrows the filter by a condition that its Region leaves out.
bool is_narrower_than_region(const Filter& filter, index::Relation relation);

// What `values` and `other` both allow, in the type of `values`. Where the types differ, `values` must be finite.
Allowed common_values(const Allowed& values, const Allowed& other);

// Compares regions. One serves one thread.
class RegionComparer {
 public:
  bool overlap(const Region& one, const Region& other);
  bool overlap(const Branch& one, const Branch& other);
  // Values may be spread over several branches of `outer`, but a shape has to lie within one of its shapes.
  bool encloses(const Region& outer, const Region& inner);

  // Whether any answer so far was true only for want of a way to tell.
  bool has_guessed = false;
  index::Refiner refiner;

 private:
  bool overlap(const Allowed& one, const Allowed& other);
  bool holds(const Place& one, index::Predicate predicate, const Place& other);
  bool is_covered(Branch inner, std::span<const Branch* const> outers);

  std::size_t steps_left_ = 0;
};

}  // namespace rangecast::matcher
