#include "matcher/files/json_splitter.h"

#include <utility>

#include <rangecast/input_error.h>

namespace rangecast::matcher {
namespace {

constexpr std::string_view kSpace = " \t\r\n";

}  // namespace

bool JsonSplitter::next(std::string& record) {
  input_->skip_any_of(kSpace);
  line_ = input_->line();
  if (in_array_ ? !reach_next_element() : !input_->peek()) return false;
  line_ = input_->line();
  record.clear();
  cut_at_line_end_ = false;
  take_value(record);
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
    in_array_ = false;
    input_->skip_any_of(kSpace);
    line_ = input_->line();
    if (input_->peek()) throw InputError("", "the file goes on after the array of records has ended");
    return false;
  }
  if (!input_->peek()) throw InputError("", "the array of records has no closing bracket");
  if (!std::exchange(first_, false) && !input_->skip(',')) throw InputError("", "expected a comma between records");
  input_->skip_any_of(kSpace);
  return true;
}

void JsonSplitter::take_value(std::string& record) {
  std::size_t depth = 0;
  while (true) {
    input_->take_until(depth > 0 ? "{}[]\"" : "{}[]\",", record);
    const std::optional<char> next = input_->peek();
    if (!next || (depth == 0 && *next != '{' && *next != '[' && *next != '"')) return;
    if (*next == '\n' || *next == '\r') {
      cut_at_line_end_ = record_ends_with_line(record, depth);
      if (cut_at_line_end_) return;
      record += ' ';
      continue;
    }
    record += input_->take();
    if (*next == '"') {
      take_string(record);
    } else if (*next == '{' || *next == '[') {
      ++depth;
    } else if (--depth == 0) {
      return;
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
