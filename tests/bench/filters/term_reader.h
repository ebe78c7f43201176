// The half of the postings matcher that reads events.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace rangecast::bench {

// A fact about one attribute that can be looked up from an event: a value, a prefix, a suffix, or being missing. Terms
// are numbered from 0, in the order in which filters first name them.
using Term = std::uint32_t;

// What the present event holds under one name.
struct AttributeValues {
  std::uint32_t count = 0;
  // Of a list, these two hold only the last item. No workload tests a list with a range or a substring.
  double number = std::numeric_limits<double>::quiet_NaN();
  std::string_view text;
  std::vector<Term> terms;  // Of the values that some filter lists.
};

// Parses an event with simdjson, skips the members that no filter names, and finds the terms that hold. Unlike
// Rangecast, it never reads text as a number or a number as text, and knows no times, ranges or shapes.
class TermReader {
 public:
  TermReader();
  ~TermReader();

  // The number of an attribute, which is read from now on. Dots lead into nested objects.
  std::uint32_t attribute(std::string_view name);
  Term text_term(std::uint32_t attribute, std::string_view text);
  Term number_term(std::uint32_t attribute, double number);
  Term prefix_term(std::uint32_t attribute, std::string_view prefix);
  Term suffix_term(std::uint32_t attribute, std::string_view suffix);
  Term missing_term(std::uint32_t attribute);
  std::size_t term_count() const { return term_count_; }

  void read(std::string_view event);

  // These three describe the event that was read last.
  std::span<const Term> terms() const { return terms_; }
  bool holds(Term term) const { return ((held_[term / 64] >> (term % 64)) & 1) != 0; }
  std::span<const AttributeValues> values() const { return values_; }

 private:
  struct Tables;  // Keeps simdjson and the hash tables out of this header.

  template <typename Table, typename Key>
  Term term_in(Table& table, const Key& key);
  Term new_term();
  void hold(Term term);

  std::unique_ptr<Tables> tables_;
  Term term_count_ = 0;
  std::vector<Term> terms_;
  std::vector<std::uint64_t> held_;  // One bit for each term.
  std::vector<AttributeValues> values_;
};

}  // namespace rangecast::bench
