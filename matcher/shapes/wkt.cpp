#include "matcher/shapes/wkt.h"

#include <array>

#include <fmt/format.h>

#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

using index::Geometry;
using index::Line;
using index::Point;

constexpr std::array<std::string_view, 7> kWktTypes{
    "POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION"};
// As PostGIS writes it.
constexpr std::string_view kWgs84Prefix = "SRID=4326;";

std::string_view trimmed_start(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
}

std::string_view without_prefix(std::string_view text) {
  return equals_ignoring_case(text.substr(0, kWgs84Prefix.size()), kWgs84Prefix) ? text.substr(kWgs84Prefix.size())
                                                                                 : text;
}

class WktParser {
 public:
  WktParser(Lexer& lexer, std::size_t deepest) : lexer_(&lexer), deepest_(deepest) {}

  Geometry parse(const Token& type) {
    add(type, 0);
    return std::move(geometry_);
  }

 private:
  void add(const Token& type, std::size_t depth) {
    if (!is_wkt_type(type)) lexer_->fail(type.offset, unknown_name("shape", type.text, kWktTypes));
    if (depth > deepest_)
      lexer_->fail(type.offset, fmt::format("collections are nested more than {} deep (limits.nesting)", deepest_));
    if (!lexer_->skip("Z") && !lexer_->skip("M")) lexer_->skip("ZM");
    if (type.is("POINT")) return add_point();
    if (type.is("LINESTRING")) return geometry_.lines.push_back(line());
    if (type.is("POLYGON")) return add_polygon();
    list([&] {
      if (type.is("MULTIPOINT"))
        return lexer_->peek().kind == Token::Kind::kNumber ? geometry_.points.push_back(vertex()) : add_point();
      if (type.is("MULTILINESTRING")) return geometry_.lines.push_back(line());
      if (type.is("MULTIPOLYGON")) return add_polygon();
      if (lexer_->peek().kind != Token::Kind::kWord) lexer_->fail_expecting("a shape such as POINT(lon lat)");
      add(lexer_->take(), depth + 1);
    });
  }

  template <typename Item>
  void list(const Item& item) {
    if (lexer_->skip("EMPTY")) return;
    lexer_->expect("(");
    do {
      item();
    } while (lexer_->skip(","));
    if (!lexer_->skip(")")) lexer_->fail_expecting("\",\" or \")\"");
  }

  void add_point() {
    if (lexer_->skip("EMPTY")) return;
    lexer_->expect("(");
    geometry_.points.push_back(vertex());
    lexer_->expect(")");
  }

  void add_polygon() {
    index::Polygon& polygon = geometry_.polygons.emplace_back();
    list([&] { polygon.push_back(line()); });
  }

  Line line() {
    Line vertices;
    list([&] { vertices.push_back(vertex()); });
    return vertices;
  }

  Point vertex() {
    const double x = lexer_->take_number("a longitude");
    const double y = lexer_->take_number("a space and a latitude");
    for (int extra = 0; extra < 2 && lexer_->peek().kind == Token::Kind::kNumber; ++extra)
      lexer_->take_number("a height");
    return {x, y};
  }

  Lexer* lexer_;
  std::size_t deepest_;
  Geometry geometry_;
};

std::string wkt_of(Point point) { return fmt::format("{} {}", point.x, point.y); }

template <typename Part>
std::string wkt_of(const std::vector<Part>& parts) {
  std::string text;
  for (const Part& part : parts) text.append(text.empty() ? "(" : ", ").append(wkt_of(part));
  return text + ')';
}

}  // namespace

bool is_wkt_type(const Token& token) {
  return std::ranges::any_of(kWktTypes, [&](std::string_view type) { return token.is(type); });
}

bool starts_like_wkt(std::string_view text) {
  if (!may_be_wkt(text)) return false;
  text = trimmed_start(without_prefix(text));
  return std::ranges::any_of(kWktTypes, [&](std::string_view type) {
    if (!equals_ignoring_case(text.substr(0, type.size()), type)) return false;
    const std::string_view rest =
        text.substr(std::min(text.find_first_not_of(" \t\r\nZMzm", type.size()), text.size()));
    return rest.starts_with('(') || equals_ignoring_case(rest.substr(0, 5), "EMPTY");
  });
}

Geometry parse_wkt(const Token& type, Lexer& lexer, std::size_t deepest) {
  return WktParser(lexer, deepest).parse(type);
}

Geometry parse_wkt(std::string_view text, std::size_t deepest) {
  TextArena arena;
  Lexer lexer(without_prefix(text), arena, "shape");
  if (lexer.peek().kind != Token::Kind::kWord) lexer.fail_expecting("a shape such as POINT(lon lat)");
  Geometry geometry = parse_wkt(lexer.take(), lexer, deepest);
  if (lexer.peek().kind != Token::Kind::kEnd) lexer.fail_expecting("the end of the shape");
  return geometry;
}

std::string to_wkt(const Geometry& geometry) {
  std::vector<std::string> layers;
  const auto add = [&](std::string_view type, const auto& parts) {
    if (parts.size() > 1) layers.push_back(fmt::format("MULTI{}{}", type, wkt_of(parts)));
    if (parts.size() == 1)
      layers.push_back(fmt::format("{}{}", type, type == "POINT" ? wkt_of(parts) : wkt_of(parts.front())));
  };
  add("POINT", geometry.points);
  add("LINESTRING", geometry.lines);
  add("POLYGON", geometry.polygons);
  if (layers.empty()) return "GEOMETRYCOLLECTION EMPTY";
  return layers.size() == 1 ? layers.front() : fmt::format("GEOMETRYCOLLECTION({})", fmt::join(layers, ", "));
}

std::string shape_text(index::Shape shape) {
  constexpr std::size_t kMostBytes = 300;
  if (shape.is_corridor()) return shape_text(shape.core());
  const std::string wkt = to_wkt(shape.is_circle() ? Geometry{.points = {shape.circle().center}} : shape.geometry());
  return wkt.size() > kMostBytes ? wkt.substr(0, wkt.rfind(',', kMostBytes)) + ", …)" : wkt;
}

std::optional<double> distance_of(index::Shape shape) {
  return shape.has_radius() ? std::optional(shape.radius_m()) : std::nullopt;
}

}  // namespace rangecast::matcher
