#include "matcher/set/attribute_catalog.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "matcher/events/element_names.h"
#include "storage/invariant.h"

namespace rangecast::matcher {
namespace {

using PatternLength = AttributeCatalog::PatternLength;

template <typename Visit>
void for_each_scale(ScaleSet scales, const Visit& visit) {
  for (; scales != 0; scales &= scales - 1) visit(static_cast<std::size_t>(std::countr_zero(scales)));
}

std::vector<PatternLength>::iterator place_of(const FilterKeys::Pattern& pattern, std::vector<PatternLength>& lengths) {
  return std::ranges::lower_bound(lengths, std::pair(pattern.kind, pattern.size), {},
                                  [](const PatternLength& length) { return std::pair(length.kind, length.size); });
}

}  // namespace

void AttributeCatalog::add(const Filter& filter, const FilterKeys& keys) {
  for (std::size_t attribute = 0; attribute < filter.attributes.size(); ++attribute) {
    Entry& entry = entries_[acquire(filter.attributes[attribute])];
    for_each_scale(keys.scales()[attribute], [&](std::size_t scale) {
      if (entry.filters_on_scale[scale]++ == 0) start_using(entry, static_cast<Scale>(scale));
    });
  }
  for (const FilterKeys::Pattern& pattern : keys.patterns()) {
    std::vector<PatternLength>& lengths = entry_of(filter.attributes[pattern.attribute]).patterns;
    auto place = place_of(pattern, lengths);
    if (place == lengths.end() || place->kind != pattern.kind || place->size != pattern.size)
      place = lengths.insert(place, {pattern.kind, pattern.size, 0});
    ++place->uses;
  }
}

void AttributeCatalog::remove(const Filter& filter, const FilterKeys& keys) {
  for (const FilterKeys::Pattern& pattern : keys.patterns()) {
    std::vector<PatternLength>& lengths = entry_of(filter.attributes[pattern.attribute]).patterns;
    const auto place = place_of(pattern, lengths);
    storage::invariant(place != lengths.end(), "a pattern that is removed was added");
    if (--place->uses == 0) lengths.erase(place);
  }
  for (std::size_t attribute = 0; attribute < filter.attributes.size(); ++attribute) {
    Entry& entry = entry_of(filter.attributes[attribute]);
    for_each_scale(keys.scales()[attribute], [&](std::size_t scale) {
      if (--entry.filters_on_scale[scale] == 0) stop_using(entry, static_cast<Scale>(scale));
    });
    release(filter.attributes[attribute]);
  }
}

std::map<std::string_view, ScaleSet> AttributeCatalog::event_attributes() const {
  std::map<std::string_view, ScaleSet> attributes;
  for (const Entry& entry : entries_) {
    const auto add = [&](std::string_view name, ScaleSet scales) {
      attributes[outermost_name(name)] |= outermost_name(name) == dotted_name(name) ? scales : 0;
    };
    if (!entry.formula) add(entry.name, entry.scales);
    if (!entry.formula) continue;
    // An attribute that is compared with another is read as a number wherever it spells one.
    for (const Formula::Source& source : entry.formula->sources()) {
      const bool is_compared = entry.formula->formula().op == Op::kCompare;
      add(source.name, scales_of(source.read_as.value_or(is_compared ? Type::kNumber : Type::kText)));
    }
  }
  return attributes;
}

std::uint32_t AttributeCatalog::acquire(std::string_view name) {
  const std::optional<std::uint32_t> known = number_of(name);
  const std::uint32_t number = known ? *known : add_entry(name);
  ++entries_[number].filters;
  if (const NamedFormula* formula = known ? nullptr : entries_[number].formula.get()) {
    for (const Formula::Source& source : formula->sources()) acquire(source.name);
    list_with(*formula).push_back(number);
  }
  return number;
}

void AttributeCatalog::release(std::string_view name) {
  Entry& entry = entry_of(name);
  if (--entry.filters > 0) return;
  const auto number = static_cast<std::uint32_t>(&entry - entries_.data());
  const std::unique_ptr<const NamedFormula> formula = std::move(entry.formula);
  if (formula) {
    std::erase(list_with(*formula), number);
    formula_numbers_.erase(name);
  } else {
    names_.remove(name);
  }
  drop_entry(number);
  if (!formula) return;
  for (const Formula::Source& source : formula->sources()) release(source.name);
}

AttributeCatalog::Entry& AttributeCatalog::entry_of(std::string_view name) {
  const std::optional<std::uint32_t> number = number_of(name);
  storage::invariant(number.has_value(), "what a filter of the set names is in its catalog");
  return entries_[*number];
}

std::uint32_t AttributeCatalog::add_entry(std::string_view name) {
  const auto number = static_cast<std::uint32_t>(entries_.size());
  Entry& entry = entries_.emplace_back(Entry{.name = std::string(name)});
  if (is_formula_name(name)) {
    entry.formula = std::make_unique<NamedFormula>(name);
    formula_numbers_.emplace(entry.formula->name(), number);
  } else {
    names_.add(name, number);
  }
  return number;
}

std::vector<std::uint32_t>& AttributeCatalog::list_with(const NamedFormula& formula) {
  return formula.sources().empty() ? sourceless_formulas_ : entry_of(formula.sources().front().name).formulas;
}

// The last entry takes its number.
void AttributeCatalog::drop_entry(std::uint32_t number) {
  const auto last = static_cast<std::uint32_t>(entries_.size() - 1);
  if (number < last) {
    const Entry& moved = entries_[number] = std::move(entries_.back());
    if (moved.formula) {
      formula_numbers_[moved.formula->name()] = number;
      *std::ranges::find(list_with(*moved.formula), last) = number;
    } else {
      names_.remove(moved.name);
      names_.add(moved.name, number);
    }
  }
  entries_.pop_back();
}

void AttributeCatalog::start_using(Entry& entry, Scale scale) {
  entry.scales |= scale_bit(scale);
  if ((scale_bit(scale) & kMarks) != 0) return;
  entry.dimensions.at(static_cast<std::size_t>(scale)) = take_dimension();
  if (scale != Scale::kAbsence) return;
  if (absence_keys_.empty()) absence_dimension_ = take_dimension();
  absence_keys_.insert(std::ranges::lower_bound(absence_keys_, entry.absence_key()), entry.absence_key());
}

void AttributeCatalog::stop_using(Entry& entry, Scale scale) {
  entry.scales &= ~scale_bit(scale);
  if ((scale_bit(scale) & kMarks) != 0) return;
  give_back(entry.dimension(scale));
  if (scale != Scale::kAbsence) return;
  absence_keys_.erase(std::ranges::lower_bound(absence_keys_, entry.absence_key()));
  if (absence_keys_.empty()) give_back(absence_dimension_);
}

index::Dimension AttributeCatalog::take_dimension() {
  ++revision_;
  if (free_dimensions_.empty()) return next_dimension_++;
  const index::Dimension dimension = free_dimensions_.back();
  free_dimensions_.pop_back();
  return dimension;
}

void AttributeCatalog::give_back(index::Dimension dimension) {
  ++revision_;
  free_dimensions_.push_back(dimension);
}

void AttributeCatalog::save(storage::ByteWriter& out) const {
  out.varint(next_dimension_);
  out.varint(absence_dimension_);
  out.varint(free_dimensions_.size());
  for (const index::Dimension dimension : free_dimensions_) out.varint(dimension);
  out.varint(entries_.size());
  for (const Entry& entry : entries_) {
    out.text(entry.name);
    out.varint(entry.filters);
    out.varint(entry.scales);
    for_each_scale(entry.scales, [&](std::size_t scale) {
      out.varint(entry.filters_on_scale[scale]);
      if (scale < kScalesWithKeys) out.varint(entry.dimensions[scale]);
    });
    out.varint(entry.patterns.size());
    for (const PatternLength& length : entry.patterns) {
      out.fixed(length.kind);
      out.varint(length.size);
      out.varint(length.uses);
    }
  }
}

void AttributeCatalog::restore(storage::ByteReader& in) {
  const auto number = [&] { return static_cast<std::uint32_t>(in.varint()); };
  next_dimension_ = number();
  absence_dimension_ = number();
  free_dimensions_.resize(number());
  for (index::Dimension& dimension : free_dimensions_) dimension = number();
  for (std::uint32_t count = number(); count > 0; --count) {
    Entry& entry = entries_[add_entry(in.text())];
    entry.filters = number();
    entry.scales = number();
    for_each_scale(entry.scales, [&](std::size_t scale) {
      entry.filters_on_scale.at(scale) = number();
      if (scale < kScalesWithKeys) entry.dimensions.at(scale) = number();
    });
    entry.patterns.resize(number());
    for (PatternLength& length : entry.patterns) length = {in.fixed<TermKind>(), number(), number()};
    if (entry.uses(Scale::kAbsence)) absence_keys_.push_back(entry.absence_key());
  }
  std::ranges::sort(absence_keys_);
  for (std::uint32_t own = 0; own < entries_.size(); ++own) {
    if (entries_[own].formula) list_with(*entries_[own].formula).push_back(own);
  }
}

}  // namespace rangecast::matcher
