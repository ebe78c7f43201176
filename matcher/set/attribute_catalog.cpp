#include "matcher/set/attribute_catalog.h"

#include <algorithm>
#include <bit>
#include <utility>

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
    Entry& entry = entry_for(filter.attributes[attribute]);
    ++entry.filters;
    for_each_scale(keys.scales()[attribute], [&](std::size_t scale) {
      if (entry.filters_on_scale[scale]++ == 0) start_using(entry, static_cast<Scale>(scale));
    });
  }
  for (const FilterKeys::Pattern& pattern : keys.patterns()) {
    std::vector<PatternLength>& lengths = entry_for(filter.attributes[pattern.attribute]).patterns;
    auto place = place_of(pattern, lengths);
    if (place == lengths.end() || place->kind != pattern.kind || place->size != pattern.size)
      place = lengths.insert(place, {pattern.kind, pattern.size, 0});
    ++place->uses;
  }
}

void AttributeCatalog::remove(const Filter& filter, const FilterKeys& keys) {
  for (const FilterKeys::Pattern& pattern : keys.patterns()) {
    std::vector<PatternLength>& lengths = entry_for(filter.attributes[pattern.attribute]).patterns;
    const auto place = place_of(pattern, lengths);
    storage::invariant(place != lengths.end(), "a pattern that is removed was added");
    if (--place->uses == 0) lengths.erase(place);
  }
  for (std::size_t attribute = 0; attribute < filter.attributes.size(); ++attribute) {
    const std::optional<std::uint32_t> number = names_.find(filter.attributes[attribute]);
    storage::invariant(number.has_value(), "a filter that is removed was added");
    Entry& entry = entries_[*number];
    for_each_scale(keys.scales()[attribute], [&](std::size_t scale) {
      if (--entry.filters_on_scale[scale] == 0) stop_using(entry, static_cast<Scale>(scale));
    });
    if (--entry.filters == 0) drop_entry(*number);
  }
}

AttributeCatalog::Entry& AttributeCatalog::entry_for(std::string_view attribute) {
  if (const std::optional<std::uint32_t> number = names_.find(attribute)) return entries_[*number];
  names_.add(attribute, static_cast<std::uint32_t>(entries_.size()));
  return entries_.emplace_back(Entry{.name = std::string(attribute)});
}

// The last entry takes its number.
void AttributeCatalog::drop_entry(std::uint32_t number) {
  names_.remove(entries_[number].name);
  if (number + 1 < entries_.size()) {
    entries_[number] = std::move(entries_.back());
    names_.remove(entries_[number].name);
    names_.add(entries_[number].name, number);
  }
  entries_.pop_back();
}

void AttributeCatalog::start_using(Entry& entry, Scale scale) {
  entry.scales |= scale_bit(scale);
  entry.dimensions.at(static_cast<std::size_t>(scale)) = take_dimension();
  if (scale != Scale::kAbsence) return;
  if (absence_keys_.empty()) absence_dimension_ = take_dimension();
  absence_keys_.insert(std::ranges::lower_bound(absence_keys_, entry.absence_key()), entry.absence_key());
}

void AttributeCatalog::stop_using(Entry& entry, Scale scale) {
  entry.scales &= ~scale_bit(scale);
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
      out.varint(entry.dimensions[scale]);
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
    Entry& entry = entry_for(in.text());
    entry.filters = number();
    entry.scales = number();
    for_each_scale(entry.scales, [&](std::size_t scale) {
      entry.filters_on_scale.at(scale) = number();
      entry.dimensions.at(scale) = number();
    });
    entry.patterns.resize(number());
    for (PatternLength& length : entry.patterns) length = {in.fixed<TermKind>(), number(), number()};
    if (entry.uses(Scale::kAbsence)) absence_keys_.push_back(entry.absence_key());
  }
  std::ranges::sort(absence_keys_);
}

}  // namespace rangecast::matcher
