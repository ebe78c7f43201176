#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/database/event_journal.h"
#include "matcher/set/label.h"

namespace rangecast::matcher {

// Encodes posts, the items of a Command of the kind kPost. A post is an event and, for each subscriber that the event
// has matched, the ids as a JSON array. The writer reuses its memory.
class PostWriter {
 public:
  struct PostSize {
    std::size_t bytes;
    std::size_t recipients;
  };

  // `event` is JSON. Each subscriber's ids keep the order that they have in `matches`, which must not be empty.
  PostSize add(Seq seq, std::string_view event, std::span<const Label> matches);
  // The views last until the next add() or clear().
  std::vector<std::string_view> posts() const;
  void clear();

 private:
  struct Recipient {
    std::string_view subscriber;
    std::uint32_t end = 0;  // Of its labels in what group() returns.
  };

  // Fills recipients_, and returns the labels in the order of those.
  std::span<const Label> group(std::span<const Label> matches);
  void write_recipient(std::string_view subscriber, std::span<const Label> labels);
  // Returns where to write up to `bytes` more.
  char* room_for(std::size_t bytes);

  std::string bytes_;  // The posts, and room for more after the first `size_`.
  std::size_t size_ = 0;
  std::vector<std::size_t> post_ends_;

  // Working memory for one post.
  std::vector<Recipient> recipients_;
  std::vector<std::uint32_t> by_hash_;  // Open addressing: a number in recipients_ plus 1, or 0.
  std::vector<std::uint32_t> recipient_of_;
  std::vector<Label> grouped_;
};

}  // namespace rangecast::matcher
