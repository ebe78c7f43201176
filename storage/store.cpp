#include "storage/store.h"

#include <algorithm>
#include <cstring>
#include <random>

#include <xxhash.h>

namespace rangecast::storage {
namespace {

constexpr std::size_t kPagesVerifiedTogether = 1024;

// The file gets its name last, so a directory holds a whole store or none.
void create_store(Directory& directory) {
  for (const std::string& name : directory.list()) {
    const std::optional<std::uint64_t> log = Log::number_in(name);
    if (log && (*log != Root().first_log || directory.open(name, {})->size() > 0)) {
      throw StorageError::damage(directory.path_of(kStoreFileName), 0, "the file is missing, but its log is there");
    }
  }
  if (directory.is_read_only()) {
    throw StorageError(StorageError::Kind::kNoStore,
                       directory.path_of(kStoreFileName) + ": is not there, so this is no data directory");
  }
  std::random_device random;
  const Root root{.salt = (std::uint64_t{random()} << 32) | random()};
  const std::string draft = kStoreFileName + ".new";
  directory.open(Log::file_name(root.first_log), {.create = true});
  write_root(*directory.open(draft, {.create = true, .paged = true}), root);
  directory.sync();
  directory.rename(draft, kStoreFileName);
}

std::unique_ptr<File> open_store_file(Directory& directory) {
  if (std::ranges::count(directory.list(), kStoreFileName) == 0) create_store(directory);
  std::unique_ptr<File> file = directory.open(kStoreFileName, {.paged = true});
  // A process that was killed may have left names and pages that are only in the system's cache.
  if (!directory.is_read_only()) {
    directory.sync();
    file->sync();
  }
  return file;
}

}  // namespace

Store::Store(std::unique_ptr<Directory> directory, std::size_t memory_bytes, Warn warn)
    : directory_(std::move(directory)),
      warn_(std::move(warn)),
      pages_(open_store_file(*directory_)),
      buffers_(pages_, memory_bytes) {
  const FoundRoot found = read_root(pages_.file(), warn_);
  root_ = found.root;
  if (root_.catalog.pages > 0) {
    pages_.claim(root_.catalog);
    const std::string catalog = read_catalog();
    ByteReader in(catalog);
    std::vector<Extent> extents(in.varint());
    for (Extent& extent : extents) extent = pages_.restore(in);
    buffers_.restore(extents);
    state_ = in.text();
    const std::uint64_t size = pages_.file().size();
    if (std::ranges::any_of(extents, [&](Extent extent) { return extent.end() * kPageBytes > size; })) {
      throw StorageError::damage(pages_.file().path(), size, "the file ends too early");
    }
  }
  // The pages of the older checkpoint are free from now on, so no copy may go on naming it.
  if (!found.copies_agree && !is_read_only()) write_root(pages_.file(), root_);
}

std::string Store::read_catalog() const {
  const MemoryBlock block(root_.catalog.pages * kPageBytes);
  const std::span<std::byte> bytes = block.bytes();
  pages_.file().read_one(root_.catalog.first * kPageBytes, bytes);
  if (XXH3_64bits(bytes.data(), bytes.size()) != root_.catalog_hash) {
    throw StorageError::damage(pages_.file().path(), root_.catalog.first * kPageBytes,
                               "the catalog that starts here fails its checksum");
  }
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

std::vector<Extent> Store::checkpointed_extents() const {
  if (root_.catalog.pages == 0) return {};
  const std::string catalog = read_catalog();
  ByteReader in(catalog);
  std::vector<Extent> extents(in.varint());
  for (Extent& extent : extents) extent = PageFile::skip_saved(in);
  std::erase(extents, Extent());
  std::ranges::sort(extents);
  return extents;
}

void Store::replay(const Log::OnEntry& on_entry) {
  log_.emplace(*directory_, root_.salt, root_.first_log, on_entry, warn_);
  is_new_ = root_.generation == 0 && log_->number() == root_.first_log && log_->size_bytes() == 0;
}

void Store::append(std::string_view entry) {
  if (const std::optional<StorageError> error = failure()) throw StorageError(*error);
  refused_last_entry_ = true;
  const auto start = std::chrono::steady_clock::now();
  log_->append(entry);
  on_sync(std::chrono::steady_clock::now() - start);
  refused_last_entry_ = false;
  ++log_syncs_;
}

void Store::append_unsynced(std::string_view entry) {
  if (const std::optional<StorageError> error = failure()) throw StorageError(*error);
  refused_last_entry_ = true;
  log_->append_unsynced(entry);
  refused_last_entry_ = false;
}

void Store::sync() {
  if (refused_last_entry_ && !failure()) refused_last_entry_ = !log_->has_room();
  if (log_->is_synced()) return;
  const auto start = std::chrono::steady_clock::now();
  log_->sync();
  on_sync(std::chrono::steady_clock::now() - start);
  ++log_syncs_;
}

std::optional<StorageError> Store::failure() const {
  if (has_failed_for_good()) return sync_failure_ ? sync_failure_ : log_->failure();
  return checkpoint_failure_ ? checkpoint_failure_ : buffers_.write_failure();
}

template <typename Step>
void Store::checkpoint_step(const Step& step) {
  try {
    if (has_failed_for_good()) throw StorageError(*failure());
    step();
  } catch (const StorageError& error) {
    checkpoint_failure_ = error;
    next_root_.reset();
    buffers_.abandon_snapshot();
    throw;
  }
}

void Store::begin_checkpoint(std::string state) {
  checkpoint_step([&] {
    checkpoint_failure_ = failure();  // It holds until this one has succeeded.
    log_->rotate();
    state_ = std::move(state);
    next_root_ = Root{.salt = root_.salt, .generation = root_.generation + 1, .first_log = log_->number()};
    buffers_.begin_snapshot();
  });
}

void Store::continue_checkpoint(std::size_t budget_bytes) {
  checkpoint_step([&] {
    if (const std::optional<std::vector<Extent>> extents = buffers_.write_snapshot(budget_bytes))
      finish_checkpoint(*extents);
  });
}

void Store::finish_checkpoint(std::span<const Extent> extents) {
  std::string catalog;
  ByteWriter out(catalog);
  out.varint(extents.size());
  for (const Extent extent : extents) pages_.save(extent, out);
  out.text(take_state());
  const MemoryBlock block(catalog.size());
  std::memcpy(block.bytes().data(), catalog.data(), catalog.size());
  const std::span<const std::byte> bytes = block.bytes();
  next_root_->catalog = pages_.write({&bytes, 1}).front();
  next_root_->catalog_hash = XXH3_64bits(bytes.data(), bytes.size());

  try {
    pages_.file().sync();
    write_root(pages_.file(), *next_root_);
  } catch (const StorageError& error) {
    sync_failure_ = error;  // Either root may be the one on disk now.
    throw;
  }
  const Extent old_catalog = std::exchange(root_, *std::exchange(next_root_, std::nullopt)).catalog;
  checkpoint_failure_.reset();
  pages_.release(old_catalog, backups_ > 0);
  if (backups_ > 0) return;
  log_->remove_before(root_.first_log);
  pages_.free_replaced();
}

std::vector<std::string> Store::verify_pages() {
  const MemoryBlock block(kPagesVerifiedTogether * kPageBytes);
  std::vector<std::byte*> places(kPagesVerifiedTogether);
  for (std::size_t page = 0; page < places.size(); ++page) places[page] = &block.bytes()[page * kPageBytes];

  std::vector<std::string> faults;
  for (const Extent extent : checkpointed_extents()) {
    try {
      for (std::uint64_t page = extent.first; page < extent.end(); page += places.size()) {
        pages_.read(page, std::span(places).first(std::min<std::uint64_t>(places.size(), extent.end() - page)));
      }
    } catch (const StorageError& error) {
      faults.emplace_back(error.what());
    }
  }
  return faults;
}

}  // namespace rangecast::storage
