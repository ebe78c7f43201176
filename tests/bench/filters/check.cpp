#include "tests/bench/filters/check.h"

#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace rangecast::bench {
namespace {

void append_bytes(const void* bytes, std::size_t size, CheckWords& words) {
  const std::size_t start = words.size();
  words.resize(start + ((size + sizeof(std::uint32_t) - 1) / sizeof(std::uint32_t)));
  std::memcpy(words.data() + start, bytes, size);
}

Check::Kind append_range(double low, double high, CheckWords& words) {
  const std::array bounds{low, high};
  append_bytes(bounds.data(), sizeof(bounds), words);
  return Check::Kind::kRange;
}

Check::Kind append_operands(const Condition& condition, std::uint32_t attribute, TermReader& reader,
                            CheckWords& words) {
  using enum Condition::Kind;
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  switch (condition.kind) {
    case kIn:
    case kNotIn: {
      const auto first = std::ssize(words);
      for (const std::string& text : condition.texts) words.push_back(reader.text_term(attribute, text));
      for (const double number : condition.numbers) words.push_back(reader.number_term(attribute, number));
      std::sort(words.begin() + first, words.end());
      return condition.kind == kIn ? Check::Kind::kAnyValue : Check::Kind::kOtherValue;
    }
    case kBetween:
      return append_range(condition.numbers.at(0), condition.numbers.at(1), words);
    case kAtLeast:
      return append_range(condition.numbers.at(0), kInfinity, words);
    case kAbove:
      return append_range(std::nextafter(condition.numbers.at(0), kInfinity), kInfinity, words);
    case kBelow:
      return append_range(-kInfinity, std::nextafter(condition.numbers.at(0), -kInfinity), words);
    case kPrefix:
      words.push_back(reader.prefix_term(attribute, condition.texts.at(0)));
      return Check::Kind::kTerm;
    case kSuffix:
      words.push_back(reader.suffix_term(attribute, condition.texts.at(0)));
      return Check::Kind::kTerm;
    case kNull:
      words.push_back(reader.missing_term(attribute));
      return Check::Kind::kTerm;
    case kContains:
      words.push_back(static_cast<std::uint32_t>(condition.texts.at(0).size()));
      append_bytes(condition.texts[0].data(), condition.texts[0].size(), words);
      return Check::Kind::kSubstring;
    case kOr:
      for (const Condition& branch : condition.branches) Check::compile(branch, reader, words);
      return Check::Kind::kAnyBranch;
  }
  throw std::logic_error("a kind of condition has no check");
}

}  // namespace

void Check::compile(const Condition& condition, TermReader& reader, CheckWords& words) {
  const std::size_t start = words.size();
  words.emplace_back();
  const std::uint32_t attribute = condition.attribute.empty() ? 0 : reader.attribute(condition.attribute);
  const auto kind = static_cast<std::uint32_t>(append_operands(condition, attribute, reader, words));
  const std::size_t header = kind + (kKinds * (attribute + (kAttributes * (words.size() - start - 1))));
  if (attribute >= kAttributes || header > std::numeric_limits<std::uint32_t>::max()) {
    throw std::length_error("the postings matcher has too many attributes, or too long a condition");
  }
  words[start] = static_cast<std::uint32_t>(header);
}

bool Check::has_passing_branch(const TermReader& event) const {
  for (const std::uint32_t* branch = start_ + 1; branch != end(); branch = Check(branch).end()) {
    if (Check(branch).passes(event)) return true;
  }
  return false;
}

}  // namespace rangecast::bench
