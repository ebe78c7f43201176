#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/byte_codec.h"

namespace rangecast::matcher {

// One change of state, as it is logged. Replaying the same commands gives the same answers.
struct Command {
  // The numbers are part of the stored format.
  enum class Kind : std::uint8_t { kSubscribe = 1, kUnsubscribe = 2, kPost = 3, kAcknowledge = 4 };

  Kind kind = Kind::kSubscribe;
  std::int64_t time_ms = 0;  // What had expired by then is gone before it applies.
  std::string_view set;
  std::vector<std::string_view> items;  // Records from parse_subscription(), ids, posts or acknowledgements.
};

// Whether a command is synced before it is applied, or only written.
enum class Sync : std::uint8_t { kFirst, kLater };

// Commands that are committed together, as the bytes of one entry of the log.
class Changes {
 public:
  // `items` is a range of texts.
  void add(Command::Kind kind, std::int64_t time_ms, std::string_view set, const auto& items,
           Sync sync = Sync::kFirst) {
    begin_command(kind, time_ms, set, std::size(items), sync);
    for (const std::string_view item : items) storage::ByteWriter(bytes_).text(item);
  }

  std::string_view bytes() const { return bytes_; }
  bool empty() const { return bytes_.empty(); }
  bool needs_sync() const { return needs_sync_; }
  void clear();

 private:
  void begin_command(Command::Kind kind, std::int64_t time_ms, std::string_view set, std::size_t items, Sync sync);

  std::string bytes_;
  bool needs_sync_ = false;
};

// The views point into `bytes`.
void for_each_command(std::string_view bytes, const std::function<void(const Command&)>& visit);

}  // namespace rangecast::matcher
