#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "index/box.h"
#include "matcher/filter/filter.h"
#include "matcher/formula/formula.h"
#include "matcher/set/filter_keys.h"
#include "matcher/set/keys.h"
#include "matcher/wanted_names.h"
#include "storage/byte_codec.h"

namespace rangecast::matcher {

// The attributes that a set's filters name, and the dimension that each has on each scale. A dimension is given out
// when the first filter needs it, and taken back after the last.
//
// A formula has an entry like an attribute. Each attribute that it reads has one too, so that events are read for it.
//
// All conditions `IS NULL` share one dimension, on which an event offers a key for each tested attribute that it lacks.
class AttributeCatalog {
 public:
  // A kind and length of term that filters look for in an attribute's texts.
  struct PatternLength {
    TermKind kind;
    std::uint32_t size;
    std::uint32_t uses;
  };

  struct Entry {
    ScaleSet scales = 0;  // In use.
    std::array<index::Dimension, kScalesWithKeys> dimensions{};
    std::vector<std::uint32_t> formulas;          // The numbers of those whose first source this is.
    std::unique_ptr<const NamedFormula> formula;  // Null for an attribute.
    std::vector<PatternLength> patterns;          // In rising order.
    std::string name;
    std::uint32_t filters = 0;  // And formulas that read it.
    std::array<std::uint32_t, kScales> filters_on_scale{};

    bool uses(Scale scale) const { return (scales & scale_bit(scale)) != 0; }
    // The scales on which an event offers keys for its values.
    ScaleSet value_scales() const { return scales & ~(kMarks | scale_bit(Scale::kAbsence)); }
    index::Dimension dimension(Scale scale) const { return dimensions[static_cast<std::size_t>(scale)]; }
    // What an event without this attribute offers. No other attribute has the same, since its own dimension on the
    // scale of absence is given out for just this purpose.
    index::Key absence_key() const { return index::kFirstKey + dimension(Scale::kAbsence); }
  };

  // `keys` must have read the filter.
  void add(const Filter& filter, const FilterKeys& keys);
  void remove(const Filter& filter, const FilterKeys& keys);

  // Null if no filter names the attribute. Entries, and their numbers in names(), are valid until the catalog changes.
  const Entry* find(std::string_view attribute) const {
    const std::optional<std::uint32_t> number = number_of(attribute);
    return number ? &entries_[*number] : nullptr;
  }
  std::span<const Entry> entries() const { return entries_; }
  const WantedNames& names() const { return names_; }
  std::size_t size() const { return entries_.size(); }
  bool has_formulas() const { return !formula_numbers_.empty(); }
  // The numbers of the formulas that read no attribute, such as NOW().
  std::span<const std::uint32_t> sourceless_formulas() const { return sourceless_formulas_; }
  // The attributes of events that filters read, directly or not, each with the scales_of() the types that it is read
  // as.
  std::map<std::string_view, ScaleSet> event_attributes() const;

  // Those of all attributes that are tested with `IS NULL`, rising.
  std::span<const index::Key> absence_keys() const { return absence_keys_; }
  // Only while there are such keys.
  index::Dimension absence_dimension() const { return absence_dimension_; }

  // Rises whenever a dimension is given out or taken back.
  std::uint64_t revision() const { return revision_; }
  // All dimensions are below this.
  index::Dimension dimension_count() const { return next_dimension_; }

  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);

 private:
  std::optional<std::uint32_t> number_of(std::string_view name) const {
    if (!is_formula_name(name)) return names_.find(name);
    const auto found = formula_numbers_.find(name);
    return found != formula_numbers_.end() ? std::optional(found->second) : std::nullopt;
  }
  // Counts one more filter or formula that reads it.
  std::uint32_t acquire(std::string_view name);
  void release(std::string_view name);
  Entry& entry_of(std::string_view name);
  std::uint32_t add_entry(std::string_view name);
  std::vector<std::uint32_t>& list_with(const NamedFormula& formula);
  void drop_entry(std::uint32_t number);
  void start_using(Entry& entry, Scale scale);
  void stop_using(Entry& entry, Scale scale);
  index::Dimension take_dimension();
  void give_back(index::Dimension dimension);

  std::vector<Entry> entries_;
  WantedNames names_;
  boost::unordered_flat_map<std::string_view, std::uint32_t> formula_numbers_;
  std::vector<std::uint32_t> sourceless_formulas_;
  std::vector<index::Key> absence_keys_;
  index::Dimension absence_dimension_ = 0;
  std::uint64_t revision_ = 0;
  std::vector<index::Dimension> free_dimensions_;
  index::Dimension next_dimension_ = 0;
};

}  // namespace rangecast::matcher
