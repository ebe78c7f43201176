#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "index/box.h"
#include "matcher/filter/filter.h"
#include "matcher/set/keys.h"
#include "matcher/set/text_dictionary.h"
#include "matcher/set/text_hash.h"

namespace rangecast::matcher {

// The attributes that a set's filters name, and the dimension that each has on each scale. A dimension is given out
// when the first condition needs it, and taken back after the last.
class AttributeCatalog {
 public:
  struct Entry {
    std::array<std::uint32_t, kScales> conditions{};
    std::array<index::Dimension, kScales> dimensions{};

    bool uses(Scale scale) const { return conditions[static_cast<std::size_t>(scale)] > 0; }
    index::Dimension dimension(Scale scale) const { return dimensions[static_cast<std::size_t>(scale)]; }
  };

  using Entries = boost::unordered_flat_map<std::string, Entry, TextHash, std::equal_to<>>;

  // Sets `dimensions` to that of each of the filter's nodes that has just one.
  void add(const Filter& filter, std::vector<index::Dimension>& dimensions);
  void remove(const Filter& filter);

  // Null if no filter tests the attribute. Valid until the catalog changes.
  const Entry* find(std::string_view attribute) const {
    const auto found = entries_.find(attribute);
    return found != entries_.end() ? &found->second : nullptr;
  }
  std::size_t size() const { return entries_.size(); }

  const Entries& entries() const { return entries_; }
  // Rises whenever a dimension is given out or taken back.
  std::uint64_t revision() const { return revision_; }
  // All dimensions are below this.
  index::Dimension dimension_count() const { return next_dimension_; }
  TextDictionary& texts() { return texts_; }
  const TextDictionary& texts() const { return texts_; }

  // The dimension of each of the filter's nodes. The filter must have been added.
  std::vector<index::Dimension> dimensions_of(const Filter& filter) const;

  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);

 private:
  TextDictionary texts_;
  Entries entries_;
  std::uint64_t revision_ = 0;
  std::vector<index::Dimension> free_dimensions_;
  index::Dimension next_dimension_ = 0;
};

}  // namespace rangecast::matcher
