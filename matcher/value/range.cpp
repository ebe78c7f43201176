#include "matcher/value/range.h"

#include <fmt/core.h>

#include <rangecast/input_error.h>

namespace rangecast::matcher {
namespace {

std::optional<Cut> read_bound(const std::optional<Cut>& bound, const Cut& open_end) {
  if (!bound) return open_end;
  const Type type = open_end.value.type;
  if (bound->value.type == type) return bound;
  if (type == Type::kText) return std::nullopt;
  Spelling unused;
  const std::optional<Value> value = read_as(bound->value, type, unused);
  return value ? std::optional(Cut{*value, bound->side}) : std::nullopt;
}

}  // namespace

void Range::bound(std::string_view key, const Value& value) {
  if (value.type == Type::kBoolean) throw InputError(std::string(key), "true and false have no order");
  std::optional<Cut>& side = key.starts_with('g') ? low : high;
  if (side) {
    throw InputError(std::string(key),
                     fmt::format("a range has one {} bound", key.starts_with('g') ? "lower" : "upper"));
  }
  side = key == "gte" || key == "lt" ? Cut::below(value) : Cut::above(value);
}

std::optional<Stretch> Range::read_as(Type type) const {
  if (type == Type::kBoolean) return std::nullopt;
  const std::optional<Cut> from = read_bound(low, Cut::lowest(type));
  const std::optional<Cut> to = read_bound(high, Cut::highest(type));
  return from && to ? std::optional(Stretch{*from, *to}) : std::nullopt;
}

bool Range::is_reversed(Type type) const {
  const std::optional<Stretch> stretch = read_as(type);
  return low && high && stretch && std::is_gt(compare(stretch->low.value, stretch->high.value));
}

Type Range::checked_type(std::initializer_list<Type> preferred) const {
  const auto* type = std::ranges::find_if(preferred, [&](Type candidate) { return read_as(candidate).has_value(); });
  if (type != preferred.end() && !is_reversed(*type)) return *type;
  const std::string from = literal_text(low.value_or(Cut{}).value);
  const std::string to = literal_text(high.value_or(Cut{}).value);
  if (type == preferred.end()) throw InputError("", fmt::format("the bounds {} and {} differ in type", from, to));
  throw InputError("", fmt::format("the bounds are in the wrong order; did you mean from {} to {}?", to, from));
}

}  // namespace rangecast::matcher
