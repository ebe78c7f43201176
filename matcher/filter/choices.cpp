#include "matcher/filter/choices.h"

#include <algorithm>
#include <array>
#include <utility>

#include "matcher/filter/like.h"

namespace rangecast::matcher {
namespace {

template <typename Visit>
void for_each_value_test(const Filter& filter, std::uint32_t attribute, const Visit& visit) {
  for (const Node& node : filter.nodes) {
    if (node.tests_value() && node.attribute == attribute) visit(node);
  }
}

// "5" to "10" is a range of numbers, and no range of text.
std::optional<Stretch> stretch_as(const Range& range, Type type) {
  const std::optional<Stretch> stretch = range.read_as(type);
  return stretch && !stretch->empty() ? stretch : std::nullopt;
}

// A range of numbers or times still holds each value that a text spells.
std::optional<Stretch> stretch_for(const Range& range, Type type) {
  if (const std::optional<Stretch> stretch = stretch_as(range, type)) return stretch;
  if (type != Type::kText) return std::nullopt;
  const std::optional<Stretch> numbers = stretch_as(range, Type::kNumber);
  return numbers ? numbers : stretch_as(range, Type::kTime);
}

std::optional<Value> read_without_spelling(const Value& value, Type type) {
  Spelling unused;
  return type == Type::kText && value.type != type ? std::nullopt : read_as(value, type, unused);
}

}  // namespace

bool passes(const Filter& filter, const Node& condition, const Cut& choice) {
  const CutSpan set = filter.cuts_of(condition);
  if (choice.value.type == condition.type && condition.kind == NodeKind::kIn) return contains(set, choice);
  if (!choice.is_value()) {
    // All that is known of its spelling is that the filter does not list it.
    return condition.kind == NodeKind::kIn && condition.type == Type::kText && choice.side != Side::kHighest &&
           is_cofinite(set);
  }
  Spelling spelling;
  const std::optional<Value> value = read_as(choice.value, condition.type, spelling);
  if (!value) return false;
  if (condition.kind == NodeKind::kIn) return contains(set, Cut::below(*value));
  return is_like(value->text, condition.pattern) == (condition.kind == NodeKind::kLike);
}

void add_choices_in_range(const Filter& filter, std::uint32_t attribute, const Range& range,
                          std::vector<Cut>& choices) {
  const std::size_t before = choices.size();
  std::array<bool, kTypes.size()> done{};
  for_each_value_test(filter, attribute, [&](const Node& reader) {
    if (std::exchange(done.at(static_cast<std::size_t>(reader.type)), true)) return;
    const std::optional<Stretch> stretch = stretch_for(range, reader.type);
    if (!stretch) return;
    // A text that lies between the bounds only by its spelling, as 1500 does between 100 and 200, is no choice for a
    // filter that also reads them as numbers or times.
    const auto strays = [&](const Cut& choice) {
      bool outside = false;
      for_each_value_test(filter, attribute, [&](const Node& other) {
        if (other.type == Type::kText || choice.value.type != Type::kText || !choice.is_value()) return;
        const std::optional<Value> value = read_without_spelling(choice.value, other.type);
        const std::optional<Stretch> own = stretch_as(range, other.type);
        outside = outside || (value && passes(filter, other, choice) && !(own && own->contains(Cut::below(*value))));
      });
      return outside;
    };
    const auto add = [&](const Cut& choice) {
      if (stretch->contains(choice) && !strays(choice)) choices.push_back(choice);
    };
    const auto add_both_sides = [&](const Cut& cut) {
      const auto value = cut.is_end() ? std::nullopt : read_without_spelling(cut.value, stretch->low.value.type);
      if (!value) return;
      add(Cut::below(*value));
      add(Cut::above(*value));
    };
    add(stretch->low);
    add_both_sides(stretch->low);
    for_each_value_test(filter, attribute, [&](const Node& condition) {
      std::ranges::for_each(filter.cuts_of(condition), add_both_sides);
    });
  });
  if (choices.size() == before) choices.push_back(kUnreadable);
}

void add_all_choices(const Filter& filter, std::uint32_t attribute, std::vector<Cut>& choices) {
  for_each_value_test(filter, attribute, [&](const Node& condition) {
    for (const Cut& cut : filter.cuts_of(condition)) {
      if (cut.side != Side::kHighest) choices.push_back(cut);
      if (cut.is_value()) choices.push_back(Cut::above(cut.value));
    }
  });
}

bool holds_choice(const Attribute& attribute, const Cut& choice) {
  const Type type = choice.value.type;
  const auto is_choice = [&](const Value& value) {
    Spelling spelling;
    const std::optional<Value> reading = read_as(value, type, spelling);
    return reading && Cut::below(*reading) == choice;
  };
  const auto contains_choice = [&](const Range& range) {
    const std::optional<Stretch> stretch = stretch_for(range, type);
    if (!stretch) return false;
    if (stretch->low.value.type == type) return stretch->contains(choice);
    Spelling spelling;
    const auto value = choice.is_value() ? read_without_spelling(choice.value, stretch->low.value.type) : std::nullopt;
    const auto spelled = value ? read_as(*value, type, spelling) : std::nullopt;
    return value && spelled && spelled->text == choice.value.text && stretch->contains(Cut::below(*value));
  };
  return std::ranges::any_of(attribute.values, is_choice) || std::ranges::any_of(attribute.ranges, contains_choice);
}

bool reads_as(const Attribute& attribute, Type type) {
  if (type == Type::kShape)
    return std::ranges::any_of(attribute.values,
                               [&](const Value& value) { return attribute.shape_of(value).has_value(); });
  Spelling spelling;
  return std::ranges::any_of(attribute.values,
                             [&](const Value& value) { return read_as(value, type, spelling).has_value(); }) ||
         std::ranges::any_of(attribute.ranges,
                             [&](const Range& range) { return stretch_for(range, type).has_value(); });
}

}  // namespace rangecast::matcher
