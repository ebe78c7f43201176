#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "matcher/filter/lexer.h"
#include "matcher/filter/parse_context.h"
#include "matcher/filter/predicates.h"

namespace rangecast::matcher {

// Reads the operands of conditions in the text form.
//
//   sum     = product {("+" | "-") product}
//   product = power {("*" | "/" | "%" | DIV) power}
//   power   = signed ["^" power]
//   signed  = ["-" | "+"] primary
//   primary = literal | name | function "(" [sum {"," sum}] ")" | "(" [sum {"," sum}] ")"
//
// As in CQL2's grammar, a sign binds more tightly than a power. A `depth` counts the brackets that are open.
class OperandParser {
 public:
  // Keeps the references.
  OperandParser(Lexer& lexer, ParseContext& context) : lexer_(&lexer), context_(&context) {}

  Formula parse(std::size_t depth);
  // Appends the items of a list in brackets.
  template <typename Items>
  void parse_list(std::size_t depth, bool may_be_empty, Items& items) {
    open_bracket(depth);
    if (may_be_empty && lexer_->skip(")")) return;
    do {
      items.push_back(parse(depth + 1));
    } while (lexer_->skip(","));
    if (!lexer_->skip(")")) lexer_->fail_expecting("\",\" or \")\"");
  }
  // The arguments of a function on shapes, with their brackets.
  std::vector<Formula> parse_spatial_arguments(const Function& function);

  // About the latest hyphen that was read as a minus, if there was one. It explains many errors.
  const std::string& hyphen_warning() const { return hyphen_warning_; }

  // Takes a "(", unless that would be too deep.
  void open_bracket(std::size_t depth);
  // Returns what `build` does, and puts the column in front of any fault.
  template <typename Build>
  auto at(std::size_t offset, const Build& build) const {
    try {
      return build();
    } catch (const InputError& error) {
      lexer_->fail(offset, error.what());
    }
  }

 private:
  Formula parse_product(Formula first, std::size_t depth);
  Formula parse_power(Formula base, std::size_t depth);
  Formula parse_signed(std::size_t depth);
  Formula parse_primary(std::size_t depth);
  Formula parse_name_or_call(std::size_t depth);
  Formula parse_shape_or_attribute();
  // `token` is its type, which has just been taken.
  Formula parse_shape(const Token& token);
  void check_hyphen(const Token& minus);

  Lexer* lexer_;
  ParseContext* context_;
  Token latest_;  // The latest name or number.
  std::string hyphen_warning_;
  std::size_t operands_ = 0;  // So that a vast filter is refused before it is built.
};

}  // namespace rangecast::matcher
