#include "matcher/json/json_writer.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace rangecast::matcher {
namespace {

bool needs_escape(char byte) { return byte == '"' || byte == '\\' || static_cast<unsigned char>(byte) < 0x20; }

}  // namespace

std::string json_string(std::string_view text) { return JsonWriter().string(text).take(); }

bool needs_json_escapes(std::string_view text) { return std::ranges::any_of(text, needs_escape); }

JsonWriter& JsonWriter::key(std::string_view name) {
  string(name).text_ += ':';
  needs_comma_ = false;
  return *this;
}

JsonWriter& JsonWriter::string(std::string_view text) {
  raw("\"");
  while (true) {
    const auto plain = static_cast<std::size_t>(std::ranges::find_if(text, needs_escape) - text.begin());
    text_ += text.substr(0, plain);
    if (plain == text.size()) break;
    const char byte = text[plain];
    const std::size_t named = std::string_view("\"\\\n\r\t").find(byte);
    text_ += named != std::string_view::npos ? std::string{'\\', std::string_view("\"\\nrt")[named]}
                                             : fmt::format("\\u{:04x}", static_cast<int>(byte));
    text.remove_prefix(plain + 1);
  }
  text_ += '"';
  return *this;
}

JsonWriter& JsonWriter::number(double value) { return raw(std::isfinite(value) ? fmt::format("{}", value) : "null"); }

JsonWriter& JsonWriter::raw(std::string_view json) {
  if (std::exchange(needs_comma_, true)) text_ += ',';
  text_ += json;
  return *this;
}

JsonWriter& JsonWriter::open(char bracket) {
  raw({&bracket, 1}).needs_comma_ = false;
  return *this;
}

JsonWriter& JsonWriter::close(char bracket) {
  text_ += bracket;
  needs_comma_ = true;
  return *this;
}

}  // namespace rangecast::matcher
