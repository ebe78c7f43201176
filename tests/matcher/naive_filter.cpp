#include "tests/matcher/naive_filter.h"

#include <algorithm>
#include <array>
#include <set>

#include <fmt/format.h>

namespace rangecast::testing {
namespace {

// Short and long ones, since the index treats them differently.
const std::array<std::string, 8> kTexts{"", "a", "ab", "b", "3", "abcdefgh-1", "abcdefgh-2", "bé"};

template <typename Options>
auto pick(std::mt19937& random, const Options& options) {
  return *(std::begin(options) + static_cast<std::ptrdiff_t>(random() % std::size(options)));
}

NaiveValue random_literal(std::mt19937& random, const std::string& attribute) {
  if (attribute == "flag") return random() % 2 == 0;
  if (attribute == "s") return pick(random, kTexts);
  return static_cast<double>(random() % 7);
}

std::string spelled(const NaiveValue& value, char quote) {
  if (const auto* text = std::get_if<std::string>(&value)) return quote + *text + quote;
  return std::visit([](const auto& plain) { return fmt::format("{}", plain); }, value);
}

std::optional<NaiveValue> as_type_of(const NaiveValue& value, const NaiveValue& literal) {
  if (value.index() == literal.index()) return value;
  if (std::holds_alternative<std::string>(literal)) return spelled(value, '"');
  if (std::holds_alternative<double>(literal) && value == NaiveValue("3")) return 3.0;
  return std::nullopt;
}

std::vector<NaiveValue> halves() {
  std::vector<NaiveValue> values;
  for (int half = -1; half <= 13; ++half) values.emplace_back(half / 2.0);
  return values;
}

std::string random_range(std::mt19937& random, std::vector<NaiveValue>& values) {
  const auto [low, high] = std::minmax({static_cast<double>(random() % 7), static_cast<double>(random() % 7)});
  const std::string low_key = pick(random, std::array{"gte", "gte", "gt", ""});
  const std::string high_key = pick(random, std::array{"lte", "lte", "lt", low_key.empty() ? "lt" : ""});
  std::vector<std::string> bounds;
  if (!low_key.empty()) bounds.push_back(fmt::format("\"{}\":{}", low_key, low));
  if (!high_key.empty()) bounds.push_back(fmt::format("\"{}\":{}", high_key, high));
  for (const NaiveValue& half : halves()) {
    const double value = std::get<double>(half);
    if ((low_key == "gte" && value < low) || (low_key == "gt" && value <= low)) continue;
    if ((high_key == "lte" && value > high) || (high_key == "lt" && value >= high)) continue;
    values.push_back(half);
  }
  return fmt::format("{{{}}}", fmt::join(bounds, ","));
}

// Only for texts whose characters are single bytes, or "é".
bool naive_like(std::string_view text, std::string_view pattern) {
  for (; !pattern.empty() && pattern.front() != '%'; pattern.remove_prefix(1)) {
    if (text.empty() || (pattern.front() != '_' && pattern.front() != text.front())) return false;
    text.remove_prefix(pattern.front() == '_' && text.starts_with("é") ? 2 : 1);
  }
  if (pattern.empty()) return text.empty();
  for (std::size_t skipped = 0; skipped <= text.size(); ++skipped) {
    if (naive_like(text.substr(skipped), pattern.substr(1))) return true;
  }
  return false;
}

// Low numbers come most often.
std::size_t skewed(std::mt19937& random, std::size_t count) { return random() % (1 + (random() % count)); }

// The index spells out a short text, keeps a longer one in its dictionary, and only hashes a very long one.
std::string search_text(std::size_t number) {
  static const std::array<std::string, 6> starts{
      "v", "v", "w", "https://example.org/", "a-long-name-", std::string(1030, 'p')};
  return fmt::format("{}{}{}", starts.at(number % 31 == 30 ? 5 : number % 5), number, number % 3 == 0 ? "/end" : "");
}

std::string random_search_attribute(std::mt19937& random) {
  if (random() % 12 == 0) return fmt::format("rare{}", random() % 200);
  return pick(random, std::array{"t0", "t0", "t0", "t1", "t1", "t2", "x", "x", "y", "id"});
}

NaiveValue random_search_value(std::mt19937& random, const std::string& attribute) {
  if (attribute == "id") return static_cast<double>(skewed(random, 300));
  if (attribute.front() != 't') return static_cast<double>(random() % 7);
  return search_text(skewed(random, attribute == "t0" ? 400 : 40));
}

std::string random_pattern(std::mt19937& random, const std::string& text) {
  const std::size_t cut = std::min<std::size_t>(random() % 4, text.size() - 1);
  const std::string start = text.substr(0, text.size() - cut);
  const std::string end = text.substr(std::min<std::size_t>(random() % 22, text.size() - 1));
  const std::string part = end.substr(0, std::max<std::size_t>(end.size(), 2) - 1);
  return pick(random, std::array{start + '%', start + '%', start + '%', '%' + end, '%' + part + '%', '%' + part + '%',
                                 text.substr(0, 1) + '%' + end.back(), "%1_%" + text.substr(text.size() - 1)});
}

}  // namespace

NaiveEvent random_listing(std::mt19937& random) {
  NaiveEvent event;
  std::vector<std::string> members;
  std::set<std::string> names{"t0", "t1", "t2", "x", "y", "id"};
  while (names.size() < 20) names.insert(random_search_attribute(random));
  int lists_left = random() % 2 == 0 ? 2 : 0;
  for (const std::string& name : names) {
    if (random() % 10 == 0) continue;
    std::vector<NaiveValue>& values = event.values[name];
    const bool is_list = name.front() != 'r' && random() % 2 == 0 && lists_left-- > 0;
    std::vector<std::string> items(!is_list ? 1 : 2 + (random() % (name == "t0" ? 12 : 2)));
    for (std::string& item : items) {
      const bool is_range = is_list && name == "x" && random() % 2 == 0;
      item = is_range ? random_range(random, values)
                      : spelled(values.emplace_back(random_search_value(random, name)), '"');
    }
    members.push_back(fmt::format(fmt::runtime(is_list ? "\"{}\":[{}]" : "\"{}\":{}"), name, fmt::join(items, ",")));
    if (values.empty()) event.values.erase(name);
  }
  event.json = fmt::format("{{{}}}", fmt::join(members, ","));
  return event;
}

NaiveFilter NaiveFilter::random_search_condition(std::mt19937& random, bool plain_values) {
  NaiveFilter filter;
  filter.attribute_ = random_search_attribute(random);
  const bool is_text = filter.attribute_.front() == 't';
  filter.operation_ =
      plain_values ? pick(random, std::array{"=", "IN"})
      : is_text    ? pick(random, std::array{"=", "IN", "IN", "IN", "IN", "LIKE", "LIKE", "LIKE", "<>", "BETWEEN"})
                   : pick(random, std::array{"=", "IN", "IN", "<>", "<", ">=", "BETWEEN", "IS NULL"});
  filter.negated_ = !plain_values && random() % 6 == 0;
  filter.literals_.resize(filter.operation_ == "IN" ? 1 + skewed(random, 20) : filter.operation_ == "BETWEEN" ? 2 : 1);
  for (NaiveValue& literal : filter.literals_) literal = random_search_value(random, filter.attribute_);
  std::ranges::sort(filter.literals_);
  if (filter.operation_ == "LIKE")
    filter.literals_[0] = random_pattern(random, std::get<std::string>(filter.literals_[0]));
  return filter;
}

NaiveFilter NaiveFilter::random_search(std::mt19937& random, bool may_have_or) {
  NaiveFilter filter;
  filter.operation_ = "AND";
  filter.operands_.resize(1 + skewed(random, 6));
  for (NaiveFilter& operand : filter.operands_) {
    if (!may_have_or || random() % 6 != 0) {
      operand = random_search_condition(random, !may_have_or);
      continue;
    }
    operand.operation_ = "OR";
    operand.operands_.resize(2 + skewed(random, 8));
    for (NaiveFilter& branch : operand.operands_)
      branch = random() % 12 == 0 ? random_search(random) : random_search_condition(random, false);
  }
  return filter;
}

NaiveEvent random_event(std::mt19937& random, bool plain) {
  NaiveEvent event;
  std::vector<std::string> members;
  for (const std::string name : {"x", "y", "z", "s", "flag"}) {
    if (random() % 8 == 0) continue;
    std::vector<NaiveValue> values;
    std::vector<std::string> items(plain || random() % 4 != 0 ? 1 : random() % 4);
    for (std::string& item : items) {
      if (!plain && name.size() == 1 && name != "s" && random() % 3 == 0) {
        item = random_range(random, values);
      } else {
        const bool mistyped = random() % 10 == 0;
        item = spelled(values.emplace_back(random_literal(random, mistyped ? (name == "s" ? "x" : "s") : name)), '"');
      }
    }
    members.push_back(
        fmt::format(fmt::runtime(items.size() == 1 ? "\"{}\":{}" : "\"{}\":[{}]"), name, fmt::join(items, ",")));
    if (!values.empty()) event.values[name] = values;
  }
  event.json = fmt::format("{{{}}}", fmt::join(members, ","));
  return event;
}

NaiveFilter NaiveFilter::random_condition(std::mt19937& random, bool plain_values) {
  NaiveFilter filter;
  filter.attribute_ = pick(random, std::array{"x", "x", "y", "y", "z", "s", "s", "flag"});
  filter.operation_ = pick(random, std::array{"=", "<>", "IN", "<", "<=", ">", ">=", "BETWEEN", "BETWEEN", "IS NULL"});
  filter.negated_ = random() % 5 == 0;
  if (filter.attribute_ == "flag" || (plain_values && (filter.attribute_ == "s" || filter.operation_ == "IS NULL"))) {
    filter.operation_ = pick(random, std::array{"=", "IN"});
    filter.negated_ = filter.negated_ && filter.attribute_ != "s";
  } else if (filter.attribute_ == "s" && random() % 3 == 0) {
    filter.operation_ = "LIKE";
    filter.literals_ = {std::string(pick(random, std::array{"a%", "%b%", "_", "abcdefgh-_", "ab", "%"}))};
    return filter;
  }
  filter.literals_.resize(filter.operation_ == "IN" ? 1 + (random() % 4) : filter.operation_ == "BETWEEN" ? 2 : 1);
  for (NaiveValue& literal : filter.literals_) literal = random_literal(random, filter.attribute_);
  std::ranges::sort(filter.literals_);
  return filter;
}

NaiveFilter NaiveFilter::random_filter(std::mt19937& random, int depth) {
  if (depth == 0 || random() % 4 == 0) return random_condition(random, false);
  NaiveFilter filter;
  filter.operation_ = random() % 3 == 0 ? "OR" : "AND";
  filter.negated_ = random() % 6 == 0;
  filter.operands_.resize(2 + (random() % 2));
  for (NaiveFilter& operand : filter.operands_) operand = random_filter(random, depth - 1);
  return filter;
}

NaiveFilter NaiveFilter::random_conjunction(std::mt19937& random) {
  NaiveFilter filter;
  filter.operation_ = "AND";
  filter.operands_.resize(1 + (random() % 3));
  for (NaiveFilter& operand : filter.operands_) operand = random_condition(random, true);
  return filter;
}

std::string NaiveFilter::text() const {
  std::vector<std::string> parts;
  parts.reserve(operands_.size() + literals_.size());
  for (const NaiveFilter& operand : operands_) parts.push_back(operand.text());
  for (const NaiveValue& literal : literals_) parts.push_back(spelled(literal, '\''));
  std::string body;
  if (!operands_.empty()) {
    body = fmt::format("{}", fmt::join(parts, ' ' + operation_ + ' '));
  } else if (operation_ == "IN") {
    body = fmt::format("{} IN ({})", attribute_, fmt::join(parts, ", "));
  } else {
    body = fmt::format("{} {} {}", attribute_, operation_,
                       fmt::join(operation_ == "IS NULL" ? decltype(parts)() : parts, " AND "));
  }
  return (negated_ ? "NOT (" : "(") + body + ')';
}

NaiveFilter::Truth NaiveFilter::evaluate(const Choice& choice) const {
  Truth truth = operands_.empty() ? evaluate_condition(choice) : operands_.front().evaluate(choice);
  for (std::size_t operand = 1; operand < operands_.size(); ++operand) {
    const Truth other = operands_[operand].evaluate(choice);
    truth = operation_ == "AND" ? std::min(truth, other) : std::max(truth, other);
  }
  return negated_ ? static_cast<Truth>(2 - static_cast<int>(truth)) : truth;
}

NaiveFilter::Truth NaiveFilter::evaluate_condition(const Choice& choice) const {
  const auto found = choice.find(attribute_);
  const auto truth = [](bool holds) { return holds ? Truth::kTrue : Truth::kFalse; };
  if (operation_ == "IS NULL") return truth(found == choice.end());
  const std::optional<NaiveValue> value =
      found != choice.end() ? as_type_of(found->second, literals_[0]) : std::nullopt;
  if (!value) return Truth::kUnknown;
  if (operation_ == "LIKE")
    return truth(naive_like(std::get<std::string>(*value), std::get<std::string>(literals_[0])));
  if (operation_ == "BETWEEN") return truth(*value >= literals_[0] && *value <= literals_[1]);
  if (operation_ == "IN" || operation_ == "=") return truth(std::ranges::count(literals_, *value) > 0);
  if (*value == literals_[0]) return truth(operation_.ends_with('='));
  return truth(operation_.find(*value < literals_[0] ? '<' : '>') != std::string::npos);
}

bool NaiveFilter::names(const std::string& attribute) const {
  return attribute_ == attribute ||
         std::ranges::any_of(operands_, [&](const NaiveFilter& operand) { return operand.names(attribute); });
}

bool NaiveFilter::any_choice(const NaiveEvent& event, decltype(NaiveEvent::values)::const_iterator next, Choice& choice,
                             bool outcome) const {
  while (next != event.values.end() && !names(next->first)) ++next;
  if (next == event.values.end()) return (evaluate(choice) == Truth::kTrue) == outcome;
  return std::ranges::any_of(next->second, [&](const NaiveValue& value) {
    choice[next->first] = value;
    return any_choice(event, std::next(next), choice, outcome);
  });
}

bool NaiveFilter::lies_within(const NaiveEvent& event) const {
  return std::ranges::all_of(operands_, [&](const NaiveFilter& named) {
    const std::string& name = named.attribute_;
    if (!event.values.contains(name)) return false;
    std::vector<NaiveValue> allowed = name == "flag" ? std::vector<NaiveValue>{false, true}
                                      : name == "s"  ? std::vector<NaiveValue>(kTexts.begin(), kTexts.end())
                                                     : halves();
    if (name.size() > 1 && name != "flag") allowed = named.literals_;  // A search has only = and IN here.
    std::erase_if(allowed, [&](const NaiveValue& value) {
      return std::ranges::any_of(operands_, [&](const NaiveFilter& operand) {
        return operand.attribute_ == name && operand.evaluate({{name, value}}) != Truth::kTrue;
      });
    });
    return !allowed.empty() && std::ranges::all_of(allowed, [&](const NaiveValue& wanted) {
      return std::ranges::any_of(event.values.at(name),
                                 [&](const NaiveValue& held) { return as_type_of(held, wanted) == wanted; });
    });
  });
}

bool NaiveFilter::matches(const NaiveEvent& event, const std::string& relation) const {
  if (relation == "within") return lies_within(event);
  Choice choice;
  const bool wanted = relation == "intersects";
  return any_choice(event, event.values.begin(), choice, wanted) == wanted;
}

}  // namespace rangecast::testing
