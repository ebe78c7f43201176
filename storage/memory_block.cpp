#include "storage/memory_block.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <mutex>
#include <new>
#include <set>
#include <vector>

#include <sys/mman.h>
#include <unistd.h>

#include "storage/page.h"

namespace rangecast::storage {
namespace {

constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;
// Smaller blocks share mappings, since a process may hold only about 65,000.
constexpr std::size_t kSmallestMappingBytes = std::size_t{256} << 10;

// Pages of records come and go with nearly every read, and segments of the event journal with every few events. Some
// blocks of their sizes are kept, since page faults can cost as much as the read or write.
constexpr std::array kWarmBlockBytes{std::size_t{16} << 10, std::size_t{128} << 10};
constexpr std::size_t kMostWarmBytesOfOneSize = std::size_t{4} << 20;

constexpr std::size_t kLargestTableBlockBytes = std::size_t{16} << 10;
constexpr std::size_t kTableChunksBeforeHugePages = 3;

std::size_t in_system_pages(std::size_t size_bytes) {
  static const auto page_bytes = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  return (size_bytes + page_bytes - 1) / page_bytes * page_bytes;
}

// Aligned for huge pages, if it is large enough for one.
std::byte* map_memory(std::size_t size_bytes) {
  size_bytes = in_system_pages(size_bytes);
  const std::size_t padding = size_bytes >= kHugePageBytes ? kHugePageBytes : 0;
  void* mapped = mmap(nullptr, size_bytes + padding, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  auto* start = static_cast<std::byte*>(mapped);
  if (padding > 0) {
    const std::size_t before = -reinterpret_cast<std::uintptr_t>(start) % kHugePageBytes;
    if (before > 0) munmap(start, before);
    start += before;
    munmap(start + size_bytes, padding - before);
  }
  madvise(start, size_bytes, MADV_NOHUGEPAGE);  // Or touching one page could cost 512.
  return start;
}

// Where the system's pages are larger than ours, the parts at the ends can only be cleared.
void give_back(std::span<std::byte> bytes) {
  const auto address = reinterpret_cast<std::uintptr_t>(bytes.data());
  const std::size_t head = std::min(in_system_pages(address) - address, bytes.size());
  const std::size_t tail = (bytes.size() - head) % in_system_pages(1);
  std::memset(bytes.data(), 0, head);
  std::memset(bytes.data() + bytes.size() - tail, 0, tail);
  if (madvise(bytes.data() + head, bytes.size() - head - tail, MADV_DONTNEED) != 0) {
    std::memset(bytes.data(), 0, bytes.size());
  }
}

// Addresses for small blocks, by their size in pages rounded up to a power of two.
class SmallBlocks {
 public:
  std::byte* take(std::size_t size_bytes) {
    const std::scoped_lock lock(mutex_);
    if (std::vector<std::byte*>* warm = warm_for(size_bytes); warm != nullptr && !warm->empty()) {
      std::byte* block = warm->back();
      warm->pop_back();
      std::memset(block, 0, size_bytes);
      return block;
    }
    std::vector<std::byte*>& free = free_for(size_bytes);
    if (free.empty()) {
      std::byte* chunk = new_chunk_for(size_bytes);
      for (std::size_t end = kHugePageBytes; end > 0;) free.push_back(chunk + (end -= std::bit_ceil(size_bytes)));
    }
    std::byte* block = free.back();
    free.pop_back();
    return block;
  }

  void put_back(std::span<std::byte> block) {
    const std::scoped_lock lock(mutex_);
    std::vector<std::byte*>* warm = warm_for(block.size());
    if (warm != nullptr && warm->size() * block.size() < kMostWarmBytesOfOneSize) return warm->push_back(block.data());
    // The kernel would otherwise join the chunk's pages again, and with them take back the block's memory.
    std::byte* chunk = block.data() - (reinterpret_cast<std::uintptr_t>(block.data()) % kHugePageBytes);
    if (huge_chunks_.erase(chunk) > 0) madvise(chunk, kHugePageBytes, MADV_NOHUGEPAGE);
    give_back(block);
    free_for(block.size()).push_back(block.data());
  }

 private:
  // The smallest blocks hold tables that are read at random, so a process with many of them gains from huge pages. Such
  // blocks are used whole, so a huge page wastes nothing until one of them is given back.
  std::byte* new_chunk_for(std::size_t size_bytes) {
    std::byte* chunk = map_memory(kHugePageBytes);
    if (size_bytes > kLargestTableBlockBytes || ++table_chunks_ <= kTableChunksBeforeHugePages) return chunk;
    madvise(chunk, kHugePageBytes, MADV_HUGEPAGE);
    huge_chunks_.insert(chunk);
    return chunk;
  }

  // Null if blocks of this size are not kept.
  std::vector<std::byte*>* warm_for(std::size_t size_bytes) {
    const auto* size = std::ranges::find(kWarmBlockBytes, size_bytes);
    return size != kWarmBlockBytes.end() ? &warm_.at(size - kWarmBlockBytes.begin()) : nullptr;
  }

  std::vector<std::byte*>& free_for(std::size_t size_bytes) {
    return free_.at(std::bit_width(pages_for(size_bytes) - 1));
  }

  std::mutex mutex_;
  std::size_t table_chunks_ = 0;
  std::set<std::byte*> huge_chunks_;
  std::array<std::vector<std::byte*>, kWarmBlockBytes.size()> warm_;
  std::array<std::vector<std::byte*>, std::bit_width(pages_for(kSmallestMappingBytes))> free_;
};

SmallBlocks& small_blocks() {
  static auto& blocks = *new SmallBlocks;  // Never destroyed, since a static Matcher may outlive it.
  return blocks;
}

}  // namespace

MemoryBlock::MemoryBlock(std::size_t size_bytes) {
  size_bytes = pages_for(size_bytes) * kPageBytes;
  if (size_bytes == 0) return;
  bytes_ = {size_bytes >= kSmallestMappingBytes ? map_memory(size_bytes) : small_blocks().take(size_bytes), size_bytes};
}

MemoryBlock::~MemoryBlock() {
  if (bytes_.size() >= kSmallestMappingBytes) {
    munmap(bytes_.data(), bytes_.size());
  } else if (!bytes_.empty()) {
    small_blocks().put_back(bytes_);
  }
}

void MemoryBlock::prefer_huge_pages() const {
  if (bytes_.size() >= kHugePageBytes) madvise(bytes_.data(), bytes_.size(), MADV_HUGEPAGE);
}

void MemoryBlock::release_from(std::size_t first_page) const {
  if (bytes_.size() >= kHugePageBytes) madvise(bytes_.data(), bytes_.size(), MADV_NOHUGEPAGE);
  give_back(bytes_.subspan(first_page * kPageBytes));
}

}  // namespace rangecast::storage
