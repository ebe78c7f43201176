#include "matcher/database/changes.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kMostBytesKept = std::size_t{8} << 20;

}  // namespace

void Changes::begin_command(Command::Kind kind, std::int64_t time_ms, std::string_view set, std::size_t items,
                            Sync sync) {
  needs_sync_ = needs_sync_ || sync == Sync::kFirst;
  storage::ByteWriter out(bytes_);
  out.fixed(kind);
  out.fixed(time_ms);
  out.text(set);
  out.varint(items);
}

void Changes::clear() {
  bytes_.clear();
  needs_sync_ = false;
  if (bytes_.capacity() > kMostBytesKept) bytes_.shrink_to_fit();
}

void for_each_command(std::string_view bytes, const std::function<void(const Command&)>& visit) {
  for (storage::ByteReader in(bytes); !in.at_end();) {
    Command command{in.fixed<Command::Kind>(), in.fixed<std::int64_t>(), in.text(), {}};
    command.items.resize(in.varint());
    for (std::string_view& item : command.items) item = in.text();
    visit(command);
  }
}

}  // namespace rangecast::matcher
