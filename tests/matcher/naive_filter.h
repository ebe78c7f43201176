// Random filters and events, and an evaluator that shares nothing with the product: it tries every combination of
// values in SQL's three-valued logic. Literals and bounds are whole numbers from 0 to 6, so halves can stand for
// everything between them.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <random>
#include <string>
#include <variant>
#include <vector>

namespace rangecast::testing {

using NaiveValue = std::variant<double, std::string, bool>;

struct NaiveEvent {
  std::string json;
  std::map<std::string, std::vector<NaiveValue>> values;  // Ranges are spelled out.
};

// `plain` leaves out lists and ranges.
NaiveEvent random_event(std::mt19937& random, bool plain);

// An event for NaiveFilter::random_search(). Up to two attributes have lists, and one may have a range.
NaiveEvent random_listing(std::mt19937& random);

class NaiveFilter {
 public:
  static NaiveFilter random_filter(std::mt19937& random, int depth);
  // For the relations that take no OR.
  static NaiveFilter random_conjunction(std::mt19937& random);

  // What users write: lists, exclusions and patterns over many texts and attributes, some common and most rare.
  static NaiveFilter random_search(std::mt19937& random, bool may_have_or = true);

  std::string text() const;
  bool matches(const NaiveEvent& event, const std::string& relation) const;

 private:
  enum class Truth : std::uint8_t { kFalse, kUnknown, kTrue };
  using Choice = std::map<std::string, NaiveValue>;

  static NaiveFilter random_condition(std::mt19937& random, bool plain_values);
  static NaiveFilter random_search_condition(std::mt19937& random, bool plain_values);
  Truth evaluate(const Choice& choice) const;
  Truth evaluate_condition(const Choice& choice) const;
  // Whether any choice for the event's attributes from `next` on gives the wanted outcome.
  bool any_choice(const NaiveEvent& event, decltype(NaiveEvent::values)::const_iterator next, Choice& choice,
                  bool outcome) const;
  bool lies_within(const NaiveEvent& event) const;
  bool names(const std::string& attribute) const;

  std::string operation_;
  bool negated_ = false;
  std::string attribute_;
  std::vector<NaiveValue> literals_;
  std::vector<NaiveFilter> operands_;
};

}  // namespace rangecast::testing
