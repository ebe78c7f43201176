#include "storage/page_file.h"

#include <algorithm>
#include <chrono>
#include <numeric>

#include <xxhash.h>

#include "storage/storage_error.h"

namespace rangecast::storage {
namespace {

std::uint32_t checksum_of(const std::byte* page) { return static_cast<std::uint32_t>(XXH3_64bits(page, kPageBytes)); }

Extent read_place(ByteReader& in) {
  const std::uint64_t pages = in.varint();
  return {pages > 0 ? in.varint() : 0, pages};
}

}  // namespace

PageFile::PageFile(std::unique_ptr<File> file) : file_(std::move(file)) { allocator_.claim({0, kRootCopies}); }

PageFileStats PageFile::stats() const {
  return {file_->size(), allocator_.used_pages() * kPageBytes, reads_, written_pages_, costs(), file_->is_direct()};
}

std::vector<Extent> PageFile::write(std::span<const std::span<const std::byte>> contents, Placement placement) {
  std::uint64_t next_page = 0;
  if (placement == Placement::kSideBySide) {
    std::size_t bytes = 0;
    for (const std::span<const std::byte> content : contents) bytes += content.size();
    next_page = allocator_.allocate(bytes / kPageBytes).first;
  }
  std::vector<Extent> extents;
  for (const std::span<const std::byte> content : contents) {
    const std::size_t pages = content.size() / kPageBytes;
    const Extent extent = extents.emplace_back(placement == Placement::kSideBySide ? Extent{next_page, pages}
                                                                                   : allocator_.allocate(pages));
    next_page = extent.end();
    keep_checksums(extent.first, content);
  }
  std::vector<std::size_t> order(extents.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t index) { return extents[index]; });

  try {
    for (auto next = order.begin(); next != order.end();) {
      Extent request{extents[*next].first, 0};
      std::vector<std::span<const std::byte>> buffers;
      for (; next != order.end() && extents[*next].first == request.end(); ++next) {
        buffers.push_back(contents[*next]);
        request.pages += extents[*next].pages;
      }
      file_->write(request.first * kPageBytes, buffers);
      written_pages_ += request.pages;
    }
  } catch (const StorageError&) {
    for (const Extent extent : extents) allocator_.release(extent);
    throw;
  }
  return extents;
}

void PageFile::write_part(std::uint64_t first_page, std::span<const std::byte> content) {
  keep_checksums(first_page, content);
  file_->write_one(first_page * kPageBytes, content);
  written_pages_ += content.size() / kPageBytes;
}

void PageFile::keep_checksums(std::uint64_t first_page, std::span<const std::byte> content) {
  const std::size_t pages = content.size() / kPageBytes;
  checksums_.resize(std::max<std::size_t>(checksums_.size(), first_page + pages));
  for (std::size_t page = 0; page < pages; ++page)
    checksums_[first_page + page] = checksum_of(&content[page * kPageBytes]);
}

void PageFile::read(std::uint64_t first_page, std::span<std::byte* const> pages) {
  std::vector<std::span<std::byte>> buffers;
  for (std::byte* page : pages) {
    if (page != nullptr && !buffers.empty() && buffers.back().data() + buffers.back().size() == page &&
        buffers.back().data() != dropped_page_.bytes().data()) {
      buffers.back() = {buffers.back().data(), buffers.back().size() + kPageBytes};
    } else {
      buffers.push_back(page != nullptr ? std::span(page, kPageBytes) : dropped_page_.bytes());
    }
  }
  const auto start = std::chrono::steady_clock::now();
  file_->read(first_page * kPageBytes, buffers);
  meter_.record(pages.size(),
                std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count());
  reads_ += {1, pages.size()};

  for (std::size_t index = 0; index < pages.size(); ++index) {
    if (pages[index] != nullptr && checksum_of(pages[index]) != checksums_[first_page + index]) {
      throw StorageError::damage(file_->path(), (first_page + index) * kPageBytes, "the page fails its checksum");
    }
  }
}

void PageFile::save(Extent extent, ByteWriter& out) const {
  out.varint(extent.pages);
  if (extent.pages > 0) out.varint(extent.first);
  for (std::uint64_t page = extent.first; page < extent.end(); ++page) out.fixed(checksums_[page]);
}

Extent PageFile::skip_saved(ByteReader& in) {
  const Extent extent = read_place(in);
  in.take(extent.pages * sizeof(std::uint32_t));
  return extent;
}

Extent PageFile::restore(ByteReader& in) {
  const Extent extent = read_place(in);
  claim(extent);
  checksums_.resize(std::max<std::size_t>(checksums_.size(), extent.end()));
  for (std::uint64_t page = extent.first; page < extent.end(); ++page) checksums_[page] = in.fixed<std::uint32_t>();
  return extent;
}

void PageFile::claim(Extent extent) {
  if (!allocator_.claim(extent)) {
    throw StorageError::damage(file_->path(), extent.first * kPageBytes, "two units claim the same pages");
  }
}

void PageFile::release(Extent extent, bool checkpointed) {
  if (checkpointed) {
    released_.push_back(extent);
  } else {
    allocator_.release(extent);
  }
}

void PageFile::note_checkpoint_begun() {
  replaced_.insert(replaced_.end(), released_.begin(), released_.end());
  released_.clear();
}

void PageFile::free_replaced() {
  for (const Extent extent : replaced_) allocator_.release(extent);
  replaced_.clear();
  if (file_->size() > allocator_.end() * kPageBytes) file_->truncate(allocator_.end() * kPageBytes);
}

}  // namespace rangecast::storage
