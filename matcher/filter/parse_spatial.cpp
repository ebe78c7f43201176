#include "matcher/filter/parse_spatial.h"

#include <array>

#include "matcher/shapes/wkt.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// By the number of their Predicate.
constexpr std::array<std::string_view, 7> kPredicateNames{"S_INTERSECTS", "S_WITHIN",   "S_CONTAINS", "S_TOUCHES",
                                                          "S_CROSSES",    "S_OVERLAPS", "S_EQUALS"};

// An attribute and a shape, in either order.
class SpatialArguments {
 public:
  SpatialArguments(Lexer& lexer, std::size_t deepest) : lexer_(&lexer), deepest_(deepest) {
    lexer.expect("(");
    read_one();
    shape_is_first = !attribute;
    lexer.expect(",");
    read_one();
  }

  // Returns what `make` does, and puts the shape's column in front of any fault.
  template <typename Make>
  std::string_view at_shape(const Make& make) const {
    try {
      return make();
    } catch (const InputError& error) {
      lexer_->fail(*shape_offset_, error.what());
    }
  }

  std::optional<std::string_view> attribute;
  bool shape_is_first = false;
  index::Geometry geometry;
  std::vector<double> box;

 private:
  void read_one() {
    const Token token = lexer_->peek();
    if (token.kind != Token::Kind::kQuotedName && (token.kind != Token::Kind::kWord || token.is_reserved())) {
      lexer_->fail_expecting(attribute
                                 ? "a shape such as POINT(lon lat) or BBOX(west, south, east, north), without quotes"
                                 : "an attribute");
    }
    lexer_->take();
    const bool is_shape = token.kind == Token::Kind::kWord &&
                          (lexer_->peek().is("(") || (is_wkt_type(token) && lexer_->peek().kind == Token::Kind::kWord));
    if (is_shape ? shape_offset_.has_value() : attribute.has_value())
      lexer_->fail(token.offset, "one side must be an attribute, and the other a shape");
    if (!is_shape) {
      attribute = token.text;
      return;
    }
    shape_offset_ = token.offset;
    if (!token.is("BBOX")) {
      geometry = parse_wkt(token, *lexer_, deepest_);
      return;
    }
    lexer_->expect("(");
    do {
      box.push_back(lexer_->take_number("a number"));
    } while (lexer_->skip(","));
    if (!lexer_->skip(")")) lexer_->fail_expecting("\",\" or \")\"");
  }

  Lexer* lexer_;
  std::size_t deepest_;
  std::optional<std::size_t> shape_offset_;
};

double parse_radius_m(Lexer& lexer) {
  if (!lexer.skip(",")) lexer.fail_expecting("\",\" and a distance");
  const std::size_t offset = lexer.peek().offset;
  const double distance = lexer.take_number("a distance");
  if (distance < 0) lexer.fail(offset, "the distance, which is the circle's radius, is negative");
  if (!lexer.skip(",")) lexer.fail_expecting("\",\" and a unit such as km or miles");
  const Token unit = lexer.peek();
  if (unit.kind != Token::Kind::kWord && unit.kind != Token::Kind::kString)
    lexer.fail_expecting("a unit such as km or miles");
  lexer.take();
  try {
    return distance * metres_per(unit.text);
  } catch (const InputError& error) {
    lexer.fail(unit.offset, error.what());
  }
}

}  // namespace

std::optional<Expression> parse_spatial_function(const Token& function, Lexer& lexer, ShapeMaker& shapes) {
  const auto* name = std::ranges::find_if(kPredicateNames, [&](std::string_view known) { return function.is(known); });
  if (name == kPredicateNames.end() && !function.is("S_DISJOINT") && !function.is("DWITHIN")) return std::nullopt;

  SpatialArguments arguments(lexer, shapes.limits().nesting);
  const std::optional<double> radius_m = function.is("DWITHIN") ? std::optional(parse_radius_m(lexer)) : std::nullopt;
  lexer.expect(")");
  const std::string_view shape = arguments.at_shape([&] {
    if (radius_m) return shapes.make_circle(arguments.geometry, *radius_m);
    return arguments.box.empty() ? shapes.make(std::move(arguments.geometry)) : shapes.make_box(arguments.box);
  });
  const auto predicate =
      static_cast<index::Predicate>(name != kPredicateNames.end() ? name - kPredicateNames.begin() : 0);
  return Expression::of(
      {*arguments.attribute, Spatial{arguments.shape_is_first ? converse(predicate) : predicate, shape}},
      function.is("S_DISJOINT"));
}

std::string_view function_name(index::Predicate predicate) {
  return kPredicateNames.at(static_cast<std::size_t>(predicate));
}

}  // namespace rangecast::matcher
