#include "matcher/formula/calculator.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "matcher/events/element_names.h"
#include "matcher/formula/loose_types.h"
#include "matcher/value/local_time.h"
#include "matcher/value/network.h"
#include "matcher/value/spelling.h"
#include "matcher/value/unicode.h"
#include "matcher/value/words.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// Of the items of two or more lists in one formula.
constexpr std::size_t kMostCombinations = 100'000;
constexpr std::string_view kRangeRefused =
    "a range can be added, subtracted and scaled, but not computed with in this way, so the condition is unknown";

const Attribute* find_source(std::string_view name, const Calculator::Context& context) {
  const Attribute* whole = context.event->find(name, context.scope);
  const auto pin = std::ranges::find(context.pins, whole, &Calculator::Pin::list);
  return pin != context.pins.end() ? &pin->item : whole;
}

bool is_comparison(Op op) { return op == Op::kCompare || op == Op::kCompareTexts; }

std::optional<Extent> extent_if(const std::optional<Value>& value) {
  return value ? std::optional(Extent::of(*value)) : std::nullopt;
}

}  // namespace

Attribute Calculator::Input::current() const { return attribute->item(item); }

std::optional<Value> Calculator::constant(const Formula& formula, TextArena& arena) {
  const Event none;
  Calculator calculator;
  const std::optional<Attribute> result = calculator.compute(formula, {}, {.event = &none});
  if (!result || result->values.empty()) return std::nullopt;
  Value value = result->values.front();
  value.text = arena.keep(value.text);
  return value;
}

std::optional<Attribute> Calculator::compute(const Formula& formula, std::span<const Formula::Source> sources,
                                             const Context& context) {
  if (formula.takes_whole_lists()) return compare_lists(formula, context);
  context_ = &context;
  inputs_.clear();
  Attribute result;
  std::size_t combinations = 1;
  std::size_t longest = 0;
  for (const Formula::Source& source : sources) {
    const Attribute* attribute = find_source(source.name, context);
    if (attribute == nullptr) return std::nullopt;
    if (attribute->size() == 0 && attribute->has_object && !attribute->is_in_list) {
      warn_of_type(*attribute, source.read_as ? type_name(*source.read_as) : "a value", context.warnings);
      return std::nullopt;
    }
    if (inputs_.empty()) result.name = attribute->name;
    inputs_.push_back({.attribute = attribute, .is_named_twice = source.uses > 1});
    result.is_in_list = result.is_in_list || attribute->is_in_list;
    result.has_object = result.has_object || attribute->has_object;
    if (attribute->fault != nullptr) result.fault = attribute->fault;
    combinations = std::min(combinations, std::size_t{1} << 31) * attribute->size();
    longest = std::max(longest, attribute->size());
  }

  values_.clear();
  ranges_.clear();
  sides_[0].clear();
  sides_[1].clear();
  center_ = nullptr;
  if (combinations > std::max(longest, kMostCombinations)) {
    allow_any_result(formula);
  } else if (combinations > 0 && !try_combinations(formula)) {
    if (values_.empty() && ranges_.empty() && result.fault == nullptr) return std::nullopt;
    if (result.fault == nullptr) result.fault = "some of its items give no value";
  }
  result.values = arena_.keep(std::span<const Value>(values_));
  result.ranges = arena_.keep(std::span<const Range>(ranges_));
  return result;
}

bool Calculator::try_combinations(const Formula& formula) {
  bool all_gave_results = true;
  while (true) {
    all_gave_results = add_results(formula) && all_gave_results;
    if (is_comparison(formula.op) && values_.size() == 3) return all_gave_results;  // There is no other order.
    auto input = inputs_.begin();
    for (; input != inputs_.end() && ++input->item == input->attribute->size(); ++input) input->item = 0;
    if (input == inputs_.end()) return all_gave_results;
  }
}

// A notification too many does less harm than one too few.
void Calculator::allow_any_result(const Formula& formula) {
  refuse(formula, fmt::format("a condition pairs its items with those of another list in more than {} ways, and "
                              "counts as true for some pair",
                              kMostCombinations));
  if (is_comparison(formula.op)) {
    values_ = {Value::of_real(-1), Value::of_real(0), Value::of_real(1)};
  } else if (formula.type() == Type::kBoolean) {
    values_ = {Value::of_boolean(false), Value::of_boolean(true)};
  } else {
    ranges_.emplace_back();
  }
}

bool Calculator::add_results(const Formula& formula) {
  for (const Input& input : inputs_) {
    if (!input.is_named_twice || input.item < input.attribute->values.size()) continue;
    warn_about(input.attribute->name, kRangeRefused, context_->warnings);
    return false;
  }
  if (is_comparison(formula.op)) return add_orders(formula);
  const std::optional<Extent> result = extent_of(formula);
  if (!result) return false;
  result->is_range ? ranges_.push_back(result->range()) : values_.push_back(result->low);
  return true;
}

bool Calculator::add_orders(const Formula& comparison) {
  const auto read = [&](const Formula& side) {
    if (comparison.op == Op::kCompareTexts) return extent_as(side, Type::kText);
    // An attribute that meets a calculated number has to spell a number, as it does when it meets a literal.
    const Formula& other = comparison.operands[&side == comparison.operands.data() ? 1 : 0];
    const bool meets_number = side.op == Op::kAttribute && other.op != Op::kAttribute && other.type() == Type::kNumber;
    return meets_number ? extent_as(side, Type::kNumber) : extent_of(side);
  };
  const bool are_separate = inputs_.size() == 2 && !inputs_[0].is_named_twice && !inputs_[1].is_named_twice &&
                            input_of(comparison.operands[0]) != nullptr && input_of(comparison.operands[1]) != nullptr;
  const auto read_once = [&](std::size_t side) {
    if (!are_separate) return read(comparison.operands[side]);
    std::vector<std::optional<Extent>>& known = sides_.at(side);
    if (inputs_[side].item == known.size()) known.push_back(read(comparison.operands[side]));
    return known[inputs_[side].item];
  };
  const std::optional<Extent> left = read_once(0);
  const std::optional<Extent> right = read_once(1);
  if (!left || !right) return false;
  const std::optional<Orders> orders =
      comparison.op == Op::kCompareTexts ? possible_orders(*left, *right) : compare_loosely(*left, *right);
  if (!orders) {
    const bool blames_left = left->low.type == Type::kText || left->low.type == Type::kShape;
    const Type wanted = (blames_left ? right : left)->low.type;
    const Formula& blamed = comparison.operands[blames_left ? 0 : 1];
    if (wanted == Type::kText) refuse(comparison.operands[left->is_range ? 0 : 1], kRangeRefused);
    if (wanted != Type::kText)
      refuse_type(blamed, wanted == Type::kShape ? "a number, text or time" : type_name(wanted));
    return false;
  }
  for (const auto& [sign, is_possible] : {std::pair(-1.0, orders->less), {0, orders->equal}, {1, orders->greater}}) {
    if (is_possible && std::ranges::count(values_, sign, &Value::nearest) == 0) values_.push_back(Value::of_real(sign));
  }
  return true;
}

std::optional<Extent> Calculator::extent_of(const Formula& formula) {
  const Op op = formula.op;
  if (op == Op::kAttribute) {
    const Attribute item = input_of(formula)->current();
    return item.values.empty() ? Extent::of(item.ranges.front()) : Extent::of(item.values.front());
  }
  if (op == Op::kLiteral || op == Op::kDuration) return Extent::of(formula.value);
  if (op == Op::kNow) return extent_if(Value::of_nanoseconds(Wide{context_->now_us} * 1000));
  if (op == Op::kInterval) return interval(formula);
  if (op >= Op::kAdd && op <= Op::kSubtractTimes) return sum_or_product(formula);
  if ((op >= Op::kFoldCase && op <= Op::kAddress) || op == Op::kClock) return extent_if(function_of_text(formula));
  if (op >= Op::kTimeOfDay && op <= Op::kEnd) return extent_if(function_of_time(formula));
  if (op == Op::kRelateShapes || op == Op::kNearShapes) return extent_if(function_of_shapes(formula));
  return std::nullopt;
}

std::optional<Extent> Calculator::extent_as(const Formula& formula, Type type) {
  const std::optional<Extent> extent = extent_of(formula);
  if (!extent || (extent->low.type == type && !extent->is_range)) return extent;
  Spelling spelling;
  std::optional<Extent> reading = read_as(*extent, type, spelling);
  if (!reading)
    return extent->is_range && type == Type::kText ? refuse(formula, kRangeRefused)
                                                   : refuse_type(formula, type_name(type));
  return type == Type::kText ? Extent::of(Value::of_text(arena_.keep(reading->low.text))) : reading;
}

std::optional<Value> Calculator::value_as(const Formula& formula, Type type) {
  const std::optional<Extent> extent = extent_as(formula, type);
  if (extent && extent->is_range) return refuse(formula, kRangeRefused);
  return extent ? std::optional(extent->low) : std::nullopt;
}

std::optional<Extent> Calculator::sum_or_product(const Formula& formula) {
  const Type type = formula.op >= Op::kAddTimes ? Type::kTime : Type::kNumber;
  const bool negates = formula.op == Op::kNegate;
  const std::optional<Extent> left = negates ? Extent() : extent_as(formula.operands.front(), type);
  const std::optional<Extent> right = extent_as(formula.operands.back(), type);
  if (!left || !right) return std::nullopt;
  const Op op = negates ? Op::kSubtract : formula.op;
  if (!can_calculate(op, *left, *right)) return refuse(formula.operands[left->is_range ? 0 : 1], kRangeRefused);
  return calculate(op, *left, *right);
}

std::optional<Extent> Calculator::interval(const Formula& formula) {
  const std::optional<Extent> start = extent_as(formula.operands[0], Type::kTime);
  const std::optional<Extent> end = extent_as(formula.operands[1], Type::kTime);
  if (!start || !end) return std::nullopt;
  const Extent between{start->low, end->high, true, start->excludes_low, end->excludes_high};
  const std::weak_ordering order = compare(between.low, between.high);
  if (std::is_lt(order)) return between;
  if (std::is_eq(order) && !between.excludes_low && !between.excludes_high) return Extent::of(between.low);
  return refuse(formula, "an interval ends before it starts, so conditions on that interval are unknown");
}

std::optional<Value> Calculator::function_of_text(const Formula& formula) {
  const std::optional<Value> value = value_as(formula.operands.front(), Type::kText);
  if (!value) return std::nullopt;
  if (formula.op == Op::kFoldCase) return Value::of_text(folded_case(value->text, arena_));
  if (formula.op == Op::kFoldAccents) return Value::of_text(without_accents(value->text, arena_));
  if (formula.op == Op::kWords) return Value::of_text(spaced_words(value->text, arena_));
  if (formula.op == Op::kClock) {
    const std::optional<std::int64_t> nanoseconds = time_of_day_spelled_by(value->text);
    if (!nanoseconds) return refuse_type(formula, "a time of day");
    return Value::of_integer(*nanoseconds);
  }
  const std::optional<std::string_view> letters = address_letters(value->text, arena_);
  if (!letters) return refuse_type(formula, "an IP address");
  return Value::of_text(*letters);
}

std::optional<Value> Calculator::function_of_time(const Formula& formula) {
  if (formula.op == Op::kStart || formula.op == Op::kEnd) {
    const std::optional<Extent> times = extent_as(formula.operands.front(), Type::kTime);
    if (!times) return std::nullopt;
    // Times are whole nanoseconds, so a range that excludes a bound ends one of them further in.
    const Value step = Value::of_time(0, 1);
    if (formula.op == Op::kStart) return times->excludes_low ? calculate(Op::kAddTimes, times->low, step) : times->low;
    return times->excludes_high ? calculate(Op::kSubtractTimes, times->high, step) : times->high;
  }
  const std::optional<Value> time = value_as(formula.operands.front(), Type::kTime);
  if (!time) return std::nullopt;
  const std::optional<LocalTime> local = local_time(*time, formula.value.text);
  if (!local) {
    return refuse(formula, fmt::format("this machine has no time zone {}, so conditions that need it are unknown",
                                       in_quotes(formula.value.text)));
  }
  return Value::of_integer(formula.op == Op::kWeekday ? local->weekday : local->nanoseconds);
}

std::optional<Value> Calculator::function_of_shapes(const Formula& formula) {
  const std::optional<index::Shape> one = shape_of(formula.operands[0]);
  const std::optional<index::Shape> other = shape_of(formula.operands[1]);
  if (!one || !other) return std::nullopt;
  if (one->is_empty() || other->is_empty()) return Value::of_boolean(false);
  refiner_.aim(*one);
  if (formula.op == Op::kRelateShapes)
    return Value::of_boolean(refiner_.holds(static_cast<index::Predicate>(formula.value.nearest), *other));
  try {
    if (center_ != other->bytes().data()) {
      TextArena scratch;
      surroundings_ = ShapeMaker(scratch).make_circle(other->geometry(), formula.value.nearest);
      center_ = other->bytes().data();
    }
    return Value::of_boolean(refiner_.holds(index::Predicate::kIntersects, index::Shape(surroundings_.data())));
  } catch (const InputError& error) {
    return refuse(formula.operands[1], error.what());
  }
}

std::optional<index::Shape> Calculator::shape_of(const Formula& formula) {
  if (formula.op == Op::kShape) return index::Shape(formula.value.text.data());
  const Attribute item = input_of(formula)->current();
  const std::optional<index::Shape> shape = item.values.empty() ? std::nullopt : item.shape_of(item.values.front());
  if (!shape) return refuse_type(formula, type_name(Type::kShape));
  return shape;
}

std::optional<Attribute> Calculator::compare_lists(const Formula& formula, const Context& context) {
  Context whole = context;
  whole.pins = {};
  const std::optional<std::vector<std::string>> one = identities_in(formula.operands[0], whole);
  const std::optional<std::vector<std::string>> other = identities_in(formula.operands[1], whole);
  if (!one || !other) return std::nullopt;
  const auto is_in_one = [&](const std::string& item) { return std::ranges::binary_search(*one, item); };
  const Value holds = Value::of_boolean(formula.op == Op::kHasSame  ? *one == *other
                                        : formula.op == Op::kHasAll ? std::ranges::all_of(*other, is_in_one)
                                                                    : std::ranges::any_of(*other, is_in_one));
  return Attribute{.values = arena_.keep(std::span(&holds, 1))};
}

// In rising order, each once. Nothing if some item is unknown.
std::optional<std::vector<std::string>> Calculator::identities_in(const Formula& list, const Context& context) {
  std::vector<std::string> identities;
  for (const Formula& part : list.op == Op::kList ? std::span(list.operands) : std::span(&list, 1)) {
    const std::optional<Attribute> items = compute(part, part.sources(), context);
    if (!items || items->fault != nullptr) return std::nullopt;
    if (items->has_object || !items->ranges.empty() ||
        std::ranges::count(items->values, Type::kShape, &Value::type) > 0) {
      warn_about(items->name, "only numbers, texts, booleans and times can be compared with the items of another list",
                 context.warnings);
      return std::nullopt;
    }
    for (const Value& value : items->values) identities.push_back(item_identity(value));
  }
  std::ranges::sort(identities);
  identities.erase(std::unique(identities.begin(), identities.end()), identities.end());
  return identities;
}

const Calculator::Input* Calculator::input_of(const Formula& formula) const {
  if (formula.op == Op::kAttribute) {
    if (inputs_.size() == 1) return inputs_.data();
    return &*std::ranges::find(inputs_, formula.value.text, [](const Input& input) { return input.attribute->name; });
  }
  for (const Formula& operand : formula.operands) {
    if (const Input* input = input_of(operand)) return input;
  }
  return nullptr;
}

std::nullopt_t Calculator::refuse_type(const Formula& formula, std::string_view expected) const {
  if (const Input* input = input_of(formula)) warn_of_type(input->current(), expected, context_->warnings);
  return std::nullopt;
}

std::nullopt_t Calculator::refuse(const Formula& formula, std::string_view cause) const {
  if (const Input* input = input_of(formula)) warn_about(input->attribute->name, cause, context_->warnings);
  return std::nullopt;
}

}  // namespace rangecast::matcher
