#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace rangecast::matcher {

// `text` as a JSON string, with its quotes.
std::string json_string(std::string_view text);
// Whether that takes more than the quotes.
bool needs_json_escapes(std::string_view text);

// Builds compact JSON and places the commas. Opening and closing in pairs is up to the caller.
class JsonWriter {
 public:
  JsonWriter& begin_object() { return open('{'); }
  JsonWriter& end_object() { return close('}'); }
  JsonWriter& begin_array() { return open('['); }
  JsonWriter& end_array() { return close(']'); }

  JsonWriter& key(std::string_view name);
  JsonWriter& string(std::string_view text);
  JsonWriter& boolean(bool value) { return raw(value ? "true" : "false"); }
  JsonWriter& number(std::integral auto value) { return raw(std::to_string(value)); }
  // Null if it is not finite.
  JsonWriter& number(double value);
  // `json` must be one valid value.
  JsonWriter& raw(std::string_view json);
  // Returns the text so far, to which the caller must append one valid value.
  std::string& begin_raw() { return raw("").text_; }

  JsonWriter& strings(const auto& texts) {
    begin_array();
    for (const auto& text : texts) string(text);
    return end_array();
  }

  const std::string& text() const { return text_; }
  // Starts again, and keeps its memory.
  JsonWriter& clear() {
    text_.clear();
    needs_comma_ = false;
    return *this;
  }
  std::string take() {
    needs_comma_ = false;
    return std::exchange(text_, {});
  }

 private:
  JsonWriter& open(char bracket);
  JsonWriter& close(char bracket);

  std::string text_;
  bool needs_comma_ = false;
};

}  // namespace rangecast::matcher
