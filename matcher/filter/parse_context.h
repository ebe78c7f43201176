#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include "matcher/events/element_names.h"
#include "matcher/filter/expression.h"
#include "matcher/formula/formula.h"
#include "matcher/shapes/shape_maker.h"

namespace rangecast::matcher {

enum class Labels : bool { kLeftOut, kWanted };

// What the parsers of all three forms of `where` share while they read one filter. Texts, shapes and warnings go to the
// ShapeMaker.
class ParseContext {
 public:
  // Keeps the reference.
  ParseContext(ShapeMaker& shapes, Labels labels) : shapes_(&shapes), labels_(labels) {}

  ShapeMaker& shapes() const { return *shapes_; }
  TextArena& arena() const { return shapes_->arena(); }
  const Limits& limits() const { return shapes_->limits(); }

  // A filter gets only its first few warnings.
  void warn(std::string warning) const {
    std::vector<std::string>& all = shapes_->warnings;
    if (all.size() < kMostWarnings && std::ranges::count(all, warning) == 0) all.push_back(std::move(warning));
  }

  // The attribute with this name, which inside ANY() is a member of the element.
  Formula attribute(std::string_view name) {
    return {Op::kAttribute, Value::of_text(elements_.empty() ? name : member_name(name))};
  }
  // ANY(list, …), with the condition that `parse_condition` returns.
  template <typename Parse>
  Expression any_element(const Formula& list, const Parse& parse_condition) {
    Expression any{.kind = Expression::Kind::kAnyElement};
    any.condition.attribute = keep_name(elements_name(list.value.text));
    const std::string_view outer = std::exchange(elements_, any.condition.attribute);
    any.operands.push_back(parse_condition());
    elements_ = outer;
    return any;
  }

  // Marks `parts` as one condition that the user wrote. `describe` gives its text, if labels are wanted.
  template <typename Describe>
  Expression as_one(Expression parts, const Describe& describe) const {
    Expression whole{.kind = Expression::Kind::kCompound};
    if (labels_ == Labels::kWanted) whole.label = arena().keep(describe());
    whole.operands.push_back(std::move(parts));
    return whole;
  }

  // The name by which conditions test a formula or an attribute.
  std::string_view name_of(const Formula& subject) {
    return subject.op == Op::kAttribute ? subject.value.text : keep_name(subject.encode());
  }
  // For a name that the parser has put together. Throws InputError if those grow too large, as they could with the
  // square of the filter's length.
  std::string_view keep_name(std::string_view name);

 private:
  static constexpr std::size_t kMostWarnings = 8;

  std::string_view member_name(std::string_view name);

  ShapeMaker* shapes_;
  Labels labels_;
  std::string_view elements_;  // The elements_name() of the innermost ANY(), if any.
  std::size_t name_bytes_ = 0;
};

}  // namespace rangecast::matcher
