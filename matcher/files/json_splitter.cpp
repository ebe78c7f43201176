#include "matcher/files/json_splitter.h"

#include <utility>

#include <rangecast/input_error.h>

#include "matcher/shapes/geojson.h"
#include "matcher/shapes/reference_system.h"

namespace rangecast::matcher {
namespace {

constexpr std::string_view kSpace = " \t\r\n";

// `start` is an object up to an array among its members.
bool reaches_features(const std::string& start) {
  const std::size_t key_end = start.find_last_not_of(": \t");
  if (!std::string_view(start).substr(0, key_end + 1).ends_with(R"("features")")) return false;
  if (start.find(R"("FeatureCollection")") == std::string::npos) return false;
  JsonParser parser;
  std::optional<Json> head;
  try {
    head = parser.parse(start + "[]}");
  } catch (const InputError&) {
    return false;  // The whole record will have the same fault.
  }
  if (!has_type(*head, "FeatureCollection")) return false;
  check_crs_member(*head);
  return true;
}

}  // namespace

bool JsonSplitter::next(std::string& record) {
  input_->skip_any_of(kSpace);
  line_ = input_->line();
  if (in_array_ && !reach_next_element() && !std::exchange(in_collection_, false)) return false;
  if (!in_array_ && !input_->peek()) return false;
  line_ = input_->line();
  record.clear();
  cut_at_line_end_ = false;
  if (!take_value(record, 0)) {
    in_array_ = in_collection_ = first_ = true;
    return next(record);
  }
  if (!in_array_) {
    if (input_->line() == line_) one_per_line_ = true;
    // Whatever else the line holds makes this record a bad one, unless it is the next object.
    input_->skip_any_of(" \t");
    if (!cut_at_line_end_ && (!record.starts_with('{') || input_->peek() != '{')) input_->take_until("", record);
  }
  return true;
}

bool JsonSplitter::reach_next_element() {
  if (input_->skip(']')) {
    if (in_collection_) {
      std::string rest = R"({"features":[])";
      take_value(rest, 1);
      check_crs_member(JsonParser().parse(rest));
    }
    in_array_ = false;
    input_->skip_any_of(kSpace);
    line_ = input_->line();
    if (!in_collection_ && input_->peek())
      throw InputError("", "the file goes on after the array of records has ended");
    return false;
  }
  if (!input_->peek()) throw InputError("", "the array of records has no closing bracket");
  if (!std::exchange(first_, false) && !input_->skip(',')) throw InputError("", "expected a comma between records");
  input_->skip_any_of(kSpace);
  return true;
}

bool JsonSplitter::take_value(std::string& record, std::size_t depth) {
  while (true) {
    input_->take_until(depth > 0 ? "{}[]\"" : "{}[]\",", record);
    const std::optional<char> next = input_->peek();
    if (!next || (depth == 0 && *next != '{' && *next != '[' && *next != '"')) return true;
    if (*next == '\n' || *next == '\r') {
      cut_at_line_end_ = record_ends_with_line(record, depth);
      if (cut_at_line_end_) return true;
      record += ' ';
      continue;
    }
    if (*next == '[' && depth == 1 && !in_array_ && reaches_features(record)) return !input_->skip('[');
    record += input_->take();
    if (*next == '"') {
      take_string(record);
    } else if (*next == '{' || *next == '[') {
      ++depth;
    } else if (--depth == 0) {
      return true;
    }
  }
}

// Stops at a line end too, which no valid string holds.
void JsonSplitter::take_string(std::string& record) {
  while (true) {
    input_->take_until("\"\\", record);
    if (input_->skip('"')) {
      record += '"';
      return;
    }
    if (!input_->skip('\\')) return;
    record += '\\';
    if (input_->peek() == '"' || input_->peek() == '\\') record += input_->take();
  }
}

// A line with a bracket missing must not swallow the good records after it.
bool JsonSplitter::record_ends_with_line(const std::string& record, std::size_t depth) {
  const char last = record[record.find_last_not_of(kSpace)];
  const bool just_opened = record.find_first_not_of("{ \t") == std::string::npos;
  if (!in_array_ && one_per_line_ && !just_opened && input_->line() == line_) return true;
  input_->skip_any_of("\r\n");
  return !in_array_ && input_->peek() == '{' && last != '[' && last != ':' && (last != ',' || depth == 1);
}

}  // namespace rangecast::matcher
