// Random filters on the attributes of random_data.h. Each stays within what the docs promise to answer exactly.
#pragma once

#include <set>
#include <span>
#include <string>
#include <string_view>

#include "tests/matcher/naive/random_data.h"
#include "tests/matcher/naive/term.h"

namespace rangecast::testing::naive {

class RandomFilters {
 public:
  struct ConditionKind {
    std::string_view name;
    Term (RandomFilters::*make)();
    bool is_function = true;      // Under "within" it just has to be true.
    bool can_select_meta = true;  // A query by meta has no shapes, and its clock cannot be set.
  };
  static std::span<const ConditionKind> kinds();

  // Keeps the reference.
  explicit RandomFilters(RandomData& data, bool selects_meta = false) : data_(&data), selects_meta_(selects_meta) {}

  Term condition(const ConditionKind& kind);
  // Any mix of conditions that the relation takes.
  Term filter(std::string_view relation = "intersects");

 private:
  Term logic(int depth);
  Term maybe_negated(Term term);
  Term any_condition(bool needs_function = false);
  bool claim(const std::string& range);

  Term plain_number();
  Term plain_text();
  Term plain_time();
  Term plain_boolean();
  Term presence();
  Term box();
  Term folded_text();
  Term two_folded_texts();
  Term words();
  Term network();
  Term array_of_literals();
  Term array_of_folded_texts();
  Term array_of_attributes();
  Term any_object();
  Term any_value();
  Term relative_time();
  Term sum_of_times();
  Term shifted_time();
  Term time_of_day();
  Term weekday();
  Term intervals();
  Term arithmetic();
  Term big_arithmetic();
  Term arithmetic_on_range();
  Term other_function_of_range();
  Term two_attributes();
  Term two_points();

  template <typename Make>
  Term list_of(int least, const Make& make);
  template <typename Make>
  Term test_of(Term subject, const Make& make_literal);
  Term compared(Term left, Term right);
  Term text_test(Term subject, int folding);
  Term calculation(int depth);
  Term time_literal();
  Term duration();
  Term local_time(const std::string& op);
  Term constant_period();
  Term period_of_event();

  RandomData* data_;
  bool selects_meta_;
  int element_depth_ = 0;
  std::set<std::string> claimed_ranges_;  // In the present filter.
};

}  // namespace rangecast::testing::naive
