// Labels: all that matching has to tell about a subscription, which is its id and its subscriber.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/subscription.h"
#include "matcher/value/text_arena.h"

namespace rangecast::matcher {

// A view of an id that is followed by its subscriber's name. The default subscriber takes no bytes.
struct Label {
  // This many bytes can be read at `text`, however short the id is. So most ids are copied by fixed-size moves.
  static constexpr std::size_t kReadableBytes = 14;

  const char* text;
  std::uint32_t id_bytes;
  std::uint16_t subscriber_bytes;
  bool needs_escapes;  // Whether the id has a character that JSON escapes.

  std::string_view id() const { return {text, id_bytes}; }
  std::string_view subscriber() const {
    return subscriber_bytes == 0 ? kDefaultName : std::string_view(text + id_bytes, subscriber_bytes);
  }
};

// One thread's working memory for reading labels.
class LabelBuffer {
 public:
  // Forgets the earlier labels, and returns room for `count` new ones.
  std::span<Label> start(std::size_t count);
  // The label of a copy, which lasts until the next start().
  Label keep(std::string_view id, std::string_view subscriber);

 private:
  std::vector<Label> labels_;
  TextArena copies_;
  std::string joined_;
};

// Appends the ids as a JSON array, which takes json_ids_bytes().
void append_json_ids(std::span<const Label> labels, std::string& json);
std::size_t json_ids_bytes(std::span<const Label> labels);
// The same at `out`, where Label::kReadableBytes past the array's end may be overwritten. Returns that end.
char* write_json_ids(std::span<const Label> labels, char* out);

void append_ids(std::span<const Label> labels, std::vector<std::string>& ids);

}  // namespace rangecast::matcher
