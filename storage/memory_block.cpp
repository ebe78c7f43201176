#include "storage/memory_block.h"

#include <cstdint>
#include <cstring>
#include <new>

#include <sys/mman.h>

namespace rangecast::storage {
namespace {

constexpr std::size_t kSystemPageBytes = 4096;
constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;
// Smaller blocks come from the heap, since a process may hold only about 65,000 mappings.
constexpr std::size_t kSmallestMappingBytes = std::size_t{256} << 10;

std::byte* map_memory(std::size_t size_bytes) {
  const std::size_t padding = size_bytes >= kHugePageBytes ? kHugePageBytes : 0;
  void* mapped = mmap(nullptr, size_bytes + padding, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  auto* start = static_cast<std::byte*>(mapped);
  if (padding == 0) return start;

  // Huge pages spare a search most of its TLB misses, but the kernel gives them only to aligned ranges.
  const std::size_t before = -reinterpret_cast<std::uintptr_t>(start) % kHugePageBytes;
  if (before > 0) munmap(start, before);
  munmap(start + before + size_bytes, padding - before);
  madvise(start + before, size_bytes, MADV_HUGEPAGE);
  return start + before;
}

}  // namespace

MemoryBlock::MemoryBlock(std::size_t size_bytes) {
  size_bytes = (size_bytes + kSystemPageBytes - 1) / kSystemPageBytes * kSystemPageBytes;
  if (size_bytes >= kSmallestMappingBytes) {
    bytes_ = {map_memory(size_bytes), size_bytes};
  } else {
    bytes_ = {static_cast<std::byte*>(operator new(size_bytes, std::align_val_t{kSystemPageBytes})), size_bytes};
    std::memset(bytes_.data(), 0, size_bytes);
  }
}

MemoryBlock::~MemoryBlock() {
  if (bytes_.size() >= kSmallestMappingBytes) {
    munmap(bytes_.data(), bytes_.size());
  } else {
    operator delete(bytes_.data(), std::align_val_t{kSystemPageBytes});
  }
}

}  // namespace rangecast::storage
