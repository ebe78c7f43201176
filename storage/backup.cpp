#include "storage/backup.h"

#include <algorithm>

namespace rangecast::storage {
namespace {

constexpr std::uint64_t kLongestPieceBytes = std::uint64_t{2} << 20;

std::string_view text_of(std::span<const std::byte> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace

Backup::Backup(Store& store) : store_(&store), root_(store.root_) {
  std::vector<Extent> extents = store.checkpointed_extents();
  if (root_.catalog.pages > 0) extents.push_back(root_.catalog);
  for (const Extent extent : extents) {
    const std::uint64_t offset = extent.first * kPageBytes;
    if (stretches_.empty() || stretches_.back().offset + stretches_.back().size != offset) {
      stretches_.push_back({kStoreFileName, offset, 0});
    }
    stretches_.back().size += extent.pages * kPageBytes;
  }
  for (std::uint64_t number = root_.first_log; number <= store.log_->number(); ++number) {
    const std::string name = Log::file_name(number);
    const bool is_current = number == store.log_->number();
    stretches_.push_back({name, 0, is_current ? store.log_->size_bytes() : store.directory_->open(name, {})->size()});
  }
  ++store.backups_;
}

BackupPiece Backup::next() {
  if (stretches_.empty()) {
    complete_ = true;
    BackupPiece roots{kStoreFileName, 0, ""};
    for (std::uint64_t copy = 0; copy < kRootCopies; ++copy) roots.bytes += text_of(root_.to_page().bytes());
    return roots;
  }
  Stretch& stretch = stretches_.front();
  const std::uint64_t size = std::min(stretch.size, kLongestPieceBytes);
  const MemoryBlock block(size);
  const std::span<std::byte> bytes = block.bytes().first(size);
  store_->directory_->open(stretch.file, {.paged = stretch.file == kStoreFileName})->read_one(stretch.offset, bytes);

  BackupPiece piece{stretch.file, stretch.offset, std::string(text_of(bytes))};
  stretch.offset += size;
  stretch.size -= size;
  if (stretch.size == 0) stretches_.pop_front();
  return piece;
}

}  // namespace rangecast::storage
