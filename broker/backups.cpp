#include "broker/backups.h"

#include <boost/uuid/random_generator.hpp>
#include <boost/uuid/uuid_io.hpp>
#include <openssl/evp.h>

#include "broker/request.h"

namespace rangecast::broker {
namespace {

constexpr std::chrono::seconds kLongestBackupPause{60};
constexpr std::size_t kMostBackups = 16;

std::string base64_of(std::string_view bytes) {
  std::string text(((bytes.size() + 2) / 3 * 4) + 1, '\0');
  text.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                              reinterpret_cast<const unsigned char*>(bytes.data()), static_cast<int>(bytes.size())));
  return text;
}

}  // namespace

void Backups::write_piece(storage::Store& store, const std::optional<std::string>& after, matcher::JsonWriter& reply) {
  std::unique_ptr<storage::Backup> backup;
  if (after) {
    auto node = readings_.extract(*after);
    if (!node)
      throw RequestError(ErrorCode::kNotFound, "after", "this backup has ended or was left for a minute; start again");
    backup = std::move(node.mapped().backup);
  } else if (readings_.size() < kMostBackups) {
    backup = std::make_unique<storage::Backup>(store);
  } else {
    throw RequestError(ErrorCode::kTooLarge, "",
                       std::to_string(kMostBackups) + " backups are under way; try again in a minute");
  }

  const storage::BackupPiece piece = backup->next();
  reply.key("file").string(piece.file).key("offset").number(piece.offset).key("data").string(base64_of(piece.bytes));
  if (backup->is_complete()) {
    reply.key("next").raw("null");
    return;
  }
  const std::string cursor = boost::uuids::to_string(boost::uuids::random_generator()());
  readings_[cursor] = {std::move(backup), std::chrono::steady_clock::now()};
  reply.key("next").string(cursor);
}

void Backups::drop_abandoned() {
  const auto oldest = std::chrono::steady_clock::now() - kLongestBackupPause;
  std::erase_if(readings_, [&](const auto& entry) { return entry.second.last_read < oldest; });
}

}  // namespace rangecast::broker
