#include "tests/bench/filters/condition.h"

#include <stdexcept>

#include <fmt/format.h>

namespace rangecast::bench {
namespace {

std::string cql_of(const std::vector<Condition>& conditions, std::string_view separator);

std::string cql_of_list(const Condition& list, std::string_view for_one, std::string_view for_several) {
  const std::string values = list.texts.empty() ? fmt::format("{}", fmt::join(list.numbers, ", "))
                                                : fmt::format("'{}'", fmt::join(list.texts, "', '"));
  return list.texts.size() + list.numbers.size() == 1 ? fmt::format("{} {} {}", list.attribute, for_one, values)
                                                      : fmt::format("{} {} ({})", list.attribute, for_several, values);
}

std::string cql_of(const Condition& condition) {
  using enum Condition::Kind;
  const auto& [kind, attribute, texts, numbers, branches] = condition;
  switch (kind) {
    case kIn:
      return cql_of_list(condition, "=", "IN");
    case kNotIn:
      return cql_of_list(condition, "<>", "NOT IN");
    case kBetween:
      return fmt::format("{} BETWEEN {} AND {}", attribute, numbers.at(0), numbers.at(1));
    case kAtLeast:
      return fmt::format("{} >= {}", attribute, numbers.at(0));
    case kAbove:
      return fmt::format("{} > {}", attribute, numbers.at(0));
    case kBelow:
      return fmt::format("{} < {}", attribute, numbers.at(0));
    case kPrefix:
      return fmt::format("{} LIKE '{}%'", attribute, texts.at(0));
    case kSuffix:
      return fmt::format("{} LIKE '%{}'", attribute, texts.at(0));
    case kContains:
      return fmt::format("{} LIKE '%{}%'", attribute, texts.at(0));
    case kNull:
      return attribute + " IS NULL";
    case kOr:
      return '(' + cql_of(branches, " OR ") + ')';
  }
  throw std::logic_error("a kind of condition has no text");
}

std::string cql_of(const std::vector<Condition>& conditions, std::string_view separator) {
  std::string text;
  for (const Condition& condition : conditions) text.append(text.empty() ? "" : separator).append(cql_of(condition));
  return text;
}

}  // namespace

Condition is_in(std::string attribute, std::vector<std::string> texts) {
  return {Condition::Kind::kIn, std::move(attribute), std::move(texts)};
}

Condition is_not_in(std::string attribute, std::vector<std::string> texts) {
  return {Condition::Kind::kNotIn, std::move(attribute), std::move(texts)};
}

Condition is_at_least(std::string attribute, double number) {
  return {Condition::Kind::kAtLeast, std::move(attribute), {}, {number}};
}

Condition either(std::vector<Condition> branches) { return {Condition::Kind::kOr, "", {}, {}, std::move(branches)}; }

std::string subscription_json(std::size_t number, const Conditions& filter, std::string_view subscriber) {
  const std::string owner = subscriber.empty() ? "" : fmt::format(R"("subscriber":"{}",)", subscriber);
  return fmt::format(R"({{"id":"{}",{}"where":"{}"}})", number, owner, cql_of(filter, " AND "));
}

}  // namespace rangecast::bench
