#include "matcher/formula/formula.h"

#include <algorithm>

#include "storage/byte_codec.h"

namespace rangecast::matcher {
namespace {

// A formula starts with its Op, and then with a byte that is the Type of its value or this.
constexpr std::uint8_t kNoValue = 0xFF;

std::optional<Type> operand_type(Op op) {
  if (op >= Op::kAdd && op <= Op::kNegate) return Type::kNumber;
  if ((op >= Op::kFoldCase && op <= Op::kAddress) || op == Op::kClock || op == Op::kCompareTexts) return Type::kText;
  if (op == Op::kRelateShapes || op == Op::kNearShapes) return Type::kShape;
  if (op == Op::kList || op >= Op::kCompare) return std::nullopt;
  return Type::kTime;
}

void add_sources(const Formula& formula, std::optional<Type> read_as, std::vector<Formula::Source>& sources) {
  for (const Formula& operand : formula.operands) add_sources(operand, operand_type(formula.op), sources);
  if (formula.op != Op::kAttribute) return;
  const auto known = std::ranges::find(sources, formula.value.text, &Formula::Source::name);
  if (known != sources.end()) {
    ++known->uses;
  } else {
    sources.push_back({formula.value.text, read_as});
  }
}

void write_formula(const Formula& formula, storage::ByteWriter& out) {
  const Value& value = formula.value;
  out.fixed(formula.op);
  if (value.type == Type::kNumber && value.nearest == 0) {
    out.fixed(kNoValue);
  } else if (out.fixed(value.type); value.type == Type::kText) {
    out.text(value.text);
  } else {
    out.fixed(value.nearest);
    out.fixed(value.remainder);
  }
  out.varint(formula.operands.size());
  for (const Formula& operand : formula.operands) write_formula(operand, out);
}

Formula read_formula(storage::ByteReader& in) {
  Formula formula{.op = in.fixed<Op>()};
  if (const auto type = in.fixed<std::uint8_t>(); type == static_cast<std::uint8_t>(Type::kText)) {
    formula.value = Value::of_text(in.text());
  } else if (type != kNoValue) {
    formula.value.type = static_cast<Type>(type);
    formula.value.nearest = in.fixed<double>();
    formula.value.remainder = in.fixed<std::int32_t>();
  }
  for (std::uint64_t count = in.varint(); count > 0; --count) formula.operands.push_back(read_formula(in));
  return formula;
}

}  // namespace

Formula Formula::of(Op op, Formula operand, const Value& value) {
  Formula formula{op, value};
  formula.operands.push_back(std::move(operand));
  return formula;
}

Formula Formula::of(Op op, Formula left, Formula right, const Value& value) {
  Formula formula = of(op, std::move(left), value);
  formula.operands.push_back(std::move(right));
  return formula;
}

bool Formula::is_respelled_attribute() const {
  return op == Op::kFoldCase || op == Op::kFoldAccents ? operands.front().is_respelled_attribute()
                                                       : op == Op::kAttribute;
}

bool Formula::has(Op wanted) const {
  return op == wanted || std::ranges::any_of(operands, [&](const Formula& operand) { return operand.has(wanted); });
}

std::optional<Type> Formula::type() const {
  if (op == Op::kLiteral) return value.type;
  if (op == Op::kUnknown || op == Op::kAttribute || op == Op::kList) return std::nullopt;
  if (op == Op::kShape) return Type::kShape;
  if ((op >= Op::kTimeOfDay && op <= Op::kClock) || op == Op::kCompare || op == Op::kCompareTexts) return Type::kNumber;
  return op >= Op::kRelateShapes ? Type::kBoolean : operand_type(op);
}

std::vector<Formula::Source> Formula::sources() const {
  std::vector<Source> found;
  add_sources(*this, std::nullopt, found);
  return found;
}

std::string Formula::encode() const {
  std::string name = "\xFF";
  storage::ByteWriter out(name);
  write_formula(*this, out);
  return name;
}

Formula Formula::decode(std::string_view name) {
  storage::ByteReader in(name.substr(1));
  return read_formula(in);
}

std::vector<std::string_view> sources_of(std::string_view name) {
  if (!is_formula_name(name)) return {name};
  std::vector<std::string_view> names;
  for (const Formula::Source& source : Formula::decode(name).sources()) names.push_back(source.name);
  return names;
}

}  // namespace rangecast::matcher
