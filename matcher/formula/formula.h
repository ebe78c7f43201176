// What a condition tests, if that is more than a plain attribute: `CASEI(city)`, `price / area`, `seen - NOW()`.
//
// A formula acts as an attribute whose name is its encoding. A set computes it once for each event, and indexes the
// conditions on it as on any attribute. So a million filters `CASEI(city) = …` cost one folding and one look-up.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/value/value.h"

namespace rangecast::matcher {

// The numbers are part of the stored format. A comment says what Formula::value holds, or what the result is.
enum class Op : std::uint8_t {
  kLiteral = 0,
  kUnknown = 1,    // A constant without a value, such as 1 / 0.
  kAttribute = 2,  // The name, as text.
  kShape = 3,      // The bytes of an index::Shape, as text.
  kList = 4,
  kInterval = 5,  // Gives the range of times between its two operands. An open end is an infinite time.
  kNow = 6,
  kDuration = 7,  // A time that is that long after 1970.

  kAdd = 8,
  kSubtract = 9,
  kMultiply = 10,
  kDivide = 11,
  kQuotient = 12,
  kRemainder = 13,
  kPower = 14,
  kNegate = 15,
  kAddTimes = 16,
  kSubtractTimes = 17,

  kFoldCase = 18,
  kFoldAccents = 19,
  kWords = 20,    // Gives spaced_words().
  kAddress = 21,  // Gives address_letters().

  kTimeOfDay = 22,  // The zone, as text. Gives nanoseconds from midnight.
  kWeekday = 23,    // The zone, as text.
  kClock = 24,      // Gives the nanoseconds from midnight that a text such as "08:30" spells.
  kStart = 25,      // These two give the ends of a time, or of a range of times.
  kEnd = 26,

  kCompare = 27,       // Gives -1, 0 or 1, so that all comparisons of the same two operands share one formula.
  kCompareTexts = 28,  // The same, where even "7" and "07" are texts.
  kRelateShapes = 29,  // The number of an index::Predicate.
  kNearShapes = 30,    // The distance in metres.

  // These three take each operand as a whole list, and not one value at a time.
  kHasAll = 31,
  kHasSame = 32,
  kHasAny = 33,
};

// Its texts are views.
struct Formula {
  Op op = Op::kLiteral;
  Value value;
  std::vector<Formula> operands;
  bool is_folded_text = false;  // The parser has made this literal with CASEI or ACCENTI. It is not stored.

  static Formula literal(const Value& value) { return {.value = value}; }
  static Formula of(Op op, Formula operand, const Value& value = {});
  static Formula of(Op op, Formula left, Formula right, const Value& value = {});

  bool is_text_literal() const { return op == Op::kLiteral && value.type == Type::kText; }
  bool takes_whole_lists() const { return op >= Op::kHasAll; }
  // Whether it is an attribute, perhaps inside CASEI and ACCENTI.
  bool is_respelled_attribute() const;
  // Whether its values mean something to users, as those of `a / b` do and those of kAddress do not.
  bool has_readable_values() const {
    return (op >= Op::kAdd && op <= Op::kNegate) || op == Op::kWeekday || is_respelled_attribute();
  }
  bool has(Op wanted) const;
  bool is_constant() const { return !has(Op::kAttribute) && !has(Op::kNow); }
  // The type of its values, if that does not depend on the event.
  std::optional<Type> type() const;

  struct Source {
    std::string_view name;
    std::optional<Type> read_as;
    std::size_t uses = 1;
  };
  // The attributes that it reads, each once, from left to right.
  std::vector<Source> sources() const;

  // Its name as an attribute, which starts with a byte that UTF-8 does not have.
  std::string encode() const;
  // The texts of the result are views into `name`.
  static Formula decode(std::string_view name);
};

inline bool is_formula_name(std::string_view name) { return name.starts_with('\xFF'); }

// Whether the name is that of an attribute, perhaps inside CASEI and ACCENTI.
inline bool is_respelled_name(std::string_view name) {
  return !is_formula_name(name) || Formula::decode(name).is_respelled_attribute();
}

// A decoded formula that owns its texts.
class NamedFormula {
 public:
  explicit NamedFormula(std::string_view name)
      : name_(name), formula_(Formula::decode(name_)), sources_(formula_.sources()) {}
  NamedFormula(const NamedFormula&) = delete;
  NamedFormula& operator=(const NamedFormula&) = delete;

  std::string_view name() const { return name_; }
  const Formula& formula() const { return formula_; }
  const std::vector<Formula::Source>& sources() const { return sources_; }

 private:
  std::string name_;
  Formula formula_;
  std::vector<Formula::Source> sources_;
};

// The attributes that a name stands for: its formula's sources, or the name itself.
std::vector<std::string_view> sources_of(std::string_view name);

}  // namespace rangecast::matcher
