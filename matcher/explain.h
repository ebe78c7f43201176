#pragma once

#include <span>
#include <string>
#include <vector>

#include "matcher/filter/evaluator.h"
#include "matcher/filter/expression.h"
#include "matcher/json/json_writer.h"
#include "matcher/subscription.h"

namespace rangecast::matcher {

// Shows why a subscription does or does not match an event.
class Explainer {
 public:
  // Keeps the subscription's views.
  explicit Explainer(const Subscription& subscription);

  // The event must be read with these names.
  const WantedNames& names() const { return names_; }
  // Those that subscribing to the filter would give today.
  std::span<const std::string> warnings() const { return warnings_; }

  // Adds the members `id`, `relation`, `matches` and `conditions` to an open object. Each condition has its text, the
  // event's value and its verdict, and is judged alone.
  void explain(const Event& event, std::int64_t now_us, JsonWriter& json);

 private:
  void explain_conditions(const Expression& expression, bool negated, JsonWriter& json);
  void write_computed(std::string_view name, JsonWriter& json);
  std::string why_compound_is_unknown(std::span<const std::string_view> subjects,
                                      std::span<const std::string_view> sources);

  Subscription subscription_;
  JsonParser parser_;
  TextArena arena_;
  Expression expression_;
  Filter filter_;
  WantedNames names_;
  std::vector<std::string> warnings_;

  const Event* event_ = nullptr;
  std::int64_t now_us_ = 0;
  Evaluator evaluator_;
  Calculator calculator_;
};

}  // namespace rangecast::matcher
