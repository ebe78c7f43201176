#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "index/geometry/refiner.h"
#include "matcher/event.h"
#include "matcher/events/warning.h"
#include "matcher/formula/arithmetic.h"
#include "matcher/formula/formula.h"

namespace rangecast::matcher {

// Computes formulas on events. One calculator serves one thread, and reuses its memory.
//
// A list stands for each of its values in turn, so `CASEI(tags)` is a list again, and `a + b` holds the sum of each
// pair. An attribute that is named twice in a formula has the same value both times.
class Calculator {
 public:
  // Makes a formula read one item of a list, in place of the whole list.
  struct Pin {
    const Attribute* list;
    Attribute item;
  };

  // Where a formula finds its attributes and reports what it cannot read.
  struct Context {
    const Event* event = nullptr;
    Scope scope = kEventScope;
    std::int64_t now_us = 0;
    std::span<const Pin> pins;
    std::vector<Warning>* warnings = nullptr;  // May be null.
  };

  // The formula as an attribute, which lasts until clear() and as long as the event. Nothing if it has no value.
  // `sources` must be the formula's. It bears the name of its first source, for warnings.
  std::optional<Attribute> compute(const Formula& formula, std::span<const Formula::Source> sources,
                                   const Context& context);
  void clear() { arena_.clear(); }
  // Of the results since then. Callers bound it, since many formulas of long lists could take any amount.
  std::size_t bytes() const { return arena_.bytes(); }

  // The value of a formula that needs no event, with its text in `arena`.
  static std::optional<Value> constant(const Formula& formula, TextArena& arena);

 private:
  // A source of the formula, and which of its values or ranges is being tried.
  struct Input {
    const Attribute* attribute;
    std::size_t item = 0;
    bool is_named_twice = false;  // A range then gives no result, since both places would need the same part of it.

    Attribute current() const;
  };

  std::optional<Attribute> compare_lists(const Formula& formula, const Context& context);
  std::optional<std::vector<std::string>> identities_in(const Formula& list, const Context& context);

  // Computes the formula for each combination of its inputs' items. Returns false if some combination had no result.
  bool try_combinations(const Formula& formula);
  void allow_any_result(const Formula& formula);
  bool add_results(const Formula& formula);
  bool add_orders(const Formula& comparison);

  std::optional<Extent> extent_of(const Formula& formula);
  std::optional<Extent> extent_as(const Formula& formula, Type type);
  std::optional<Value> value_as(const Formula& formula, Type type);
  std::optional<Extent> sum_or_product(const Formula& formula);
  std::optional<Extent> interval(const Formula& formula);
  std::optional<Value> function_of_text(const Formula& formula);
  std::optional<Value> function_of_time(const Formula& formula);
  std::optional<Value> function_of_shapes(const Formula& formula);
  std::optional<index::Shape> shape_of(const Formula& formula);

  // That of the first attribute in the formula, or null.
  const Input* input_of(const Formula& formula) const;
  // These warn about that attribute, and give no value.
  std::nullopt_t refuse_type(const Formula& formula, std::string_view expected) const;
  std::nullopt_t refuse(const Formula& formula, std::string_view cause) const;

  const Context* context_ = nullptr;
  std::vector<Input> inputs_;
  std::vector<Value> values_;  // These two collect the result.
  std::vector<Range> ranges_;
  TextArena arena_;
  index::Refiner refiner_;
  // These last for one formula. If each side of a comparison reads an input of its own, its result for each item.
  std::array<std::vector<std::optional<Extent>>, 2> sides_;
  const char* center_ = nullptr;  // The shape that DWITHIN measured from last, and all that is near it.
  std::string surroundings_;
};

}  // namespace rangecast::matcher
