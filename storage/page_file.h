#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "storage/buddy_allocator.h"
#include "storage/byte_codec.h"
#include "storage/directory.h"
#include "storage/memory_block.h"
#include "storage/read_planner.h"

namespace rangecast::storage {

// The first pages of the file hold the copies of the root, so no extent starts at page 0.
inline constexpr std::uint64_t kRootCopies = 2;

enum class Placement : std::uint8_t { kAnywhere, kSideBySide };

struct PageFileStats {
  std::uint64_t file_bytes = 0;
  std::uint64_t used_bytes = 0;  // Including extents that only an older checkpoint needs.
  ReadCounts reads;
  std::uint64_t written_pages = 0;
  DeviceCosts costs;
  bool direct = false;
};

// Writes runs of pages to free space, never over anything that a checkpoint needs, and checks each page that it reads.
// A page's checksum is kept here and saved in the catalog. Were it in the page, a unit's bytes would not lie together,
// and a write that the disk lost would go unnoticed.
class PageFile {
 public:
  explicit PageFile(std::unique_ptr<File> file);

  File& file() const { return *file_; }
  const DeviceCosts& costs() const { return meter_.costs(); }
  ReadCounts reads() const { return reads_; }
  PageFileStats stats() const;

  // Gives each of `contents`, which are whole pages, an extent. Neighbours are written with one request.
  std::vector<Extent> write(std::span<const std::span<const std::byte>> contents,
                            Placement placement = Placement::kAnywhere);
  // The same for one, in parts: each call writes some whole pages, somewhere within the extent.
  Extent allocate(std::uint64_t pages) { return allocator_.allocate(pages); }
  void write_part(std::uint64_t first_page, std::span<const std::byte> content);
  // Reads from `first_page` on with one request. A null page is read and dropped.
  void read(std::uint64_t first_page, std::span<std::byte* const> pages);

  // The extent's place and checksums, for the catalog.
  void save(Extent extent, ByteWriter& out) const;
  static Extent skip_saved(ByteReader& in);
  Extent restore(ByteReader& in);
  void claim(Extent extent);

  // An extent that a checkpoint may need is only reused once a later checkpoint has replaced that one.
  void release(Extent extent, bool checkpointed);
  void note_checkpoint_begun();
  // Frees what was released before the latest checkpoint began, and shortens the file.
  void free_replaced();

 private:
  void keep_checksums(std::uint64_t first_page, std::span<const std::byte> content);

  std::unique_ptr<File> file_;
  BuddyAllocator allocator_;
  std::vector<std::uint32_t> checksums_;  // By page.
  std::vector<Extent> released_;          // Since the latest checkpoint began.
  std::vector<Extent> replaced_;          // Before it.
  MemoryBlock dropped_page_{kPageBytes};

  DeviceMeter meter_;
  ReadCounts reads_;
  std::uint64_t written_pages_ = 0;
};

}  // namespace rangecast::storage
