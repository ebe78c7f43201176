#include "matcher/set/label.h"

#include <algorithm>
#include <cstring>

#include "matcher/json/json_writer.h"

namespace rangecast::matcher {

static_assert(kLongestNameBytes <= 0xFFFF, "a label counts a subscriber's bytes in 16 bits");

std::span<Label> LabelBuffer::start(std::size_t count) {
  copies_.clear();
  if (labels_.size() < count) labels_.resize(count);
  return std::span(labels_).first(count);
}

Label LabelBuffer::keep(std::string_view id, std::string_view subscriber) {
  if (subscriber == kDefaultName) subscriber = {};
  joined_.assign(id).append(subscriber);
  joined_.resize(std::max(joined_.size(), Label::kReadableBytes));
  const char* text = copies_.keep(joined_).data();
  return {text, static_cast<std::uint32_t>(id.size()), static_cast<std::uint16_t>(subscriber.size()),
          needs_json_escapes(id)};
}

void append_json_ids(std::span<const Label> labels, std::string& json) {
  const std::size_t start = json.size();
  json.resize(start + json_ids_bytes(labels) + Label::kReadableBytes);
  json.resize(write_json_ids(labels, &json[start]) - json.data());
}

std::size_t json_ids_bytes(std::span<const Label> labels) {
  std::size_t bytes = 1 + std::max<std::size_t>(labels.size(), 1);  // Brackets and commas.
  for (const Label& label : labels) bytes += label.needs_escapes ? json_string(label.id()).size() : label.id_bytes + 2;
  return bytes;
}

char* write_json_ids(std::span<const Label> labels, char* out) {
  char* const start = out;
  for (const Label label : labels) {
    *out++ = ',';
    if (label.needs_escapes) [[unlikely]] {
      out = std::ranges::copy(json_string(label.id()), out).out;
      continue;
    }
    *out++ = '"';
    if (label.id_bytes <= Label::kReadableBytes) {
      std::memcpy(out, label.text, Label::kReadableBytes);
    } else {
      std::memcpy(out, label.text, label.id_bytes);
    }
    out += label.id_bytes;
    *out++ = '"';
  }
  *start = '[';  // In place of the first comma.
  if (labels.empty()) ++out;
  *out++ = ']';
  return out;
}

void append_ids(std::span<const Label> labels, std::vector<std::string>& ids) {
  for (const Label label : labels) {
    if (label.id_bytes <= Label::kReadableBytes) {
      ids.emplace_back(label.text, Label::kReadableBytes).erase(label.id_bytes);
    } else {
      ids.emplace_back(label.id());
    }
  }
}

}  // namespace rangecast::matcher
