// Well-known text. It is part of the filter language, so it goes through the same lexer and its faults name a column.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "index/geometry/geometry.h"
#include "index/geometry/shape.h"
#include "matcher/filter/lexer.h"
#include "matcher/limits.h"

namespace rangecast::matcher {

// Whether the token is a type such as POINT.
bool is_wkt_type(const Token& token);
// Whether a type and then a bracket or EMPTY begin the text.
bool starts_like_wkt(std::string_view text);
// False for nearly every text that does not start like WKT, and cheap enough to ask of each text of an event.
inline bool may_be_wkt(std::string_view text) {
  if (text.size() < std::string_view("POINT(0 0)").size()) return false;
  const auto begins = [&](char first, char second) { return (text[0] | 0x20) == first && (text[1] | 0x20) == second; };
  return begins('p', 'o') || begins('l', 'i') || begins('m', 'u') || begins('g', 'e') || begins('s', 'r') ||
         text[0] == ' ';
}

// These throw InputError. In the first, `type` has just been taken from `lexer`.
index::Geometry parse_wkt(const Token& type, Lexer& lexer, std::size_t deepest);
index::Geometry parse_wkt(std::string_view text, std::size_t deepest = Limits().nesting);

std::string to_wkt(const index::Geometry& geometry);

// For messages: the WKT of a shape or, for DWITHIN, of what the distance is measured from. It is cut short after about
// 300 bytes.
std::string shape_text(index::Shape shape);
// The distance of DWITHIN in metres. A distance of 0 is stored as the plain shape, which has none.
std::optional<double> distance_of(index::Shape shape);

}  // namespace rangecast::matcher
