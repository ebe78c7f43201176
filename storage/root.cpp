#include "storage/root.h"

#include <array>
#include <cstring>
#include <optional>
#include <vector>

#include <fmt/core.h>
#include <xxhash.h>

#include "storage/page_file.h"

namespace rangecast::storage {
namespace {

constexpr std::array<char, 16> kMagic{'R', 'A', 'N', 'G', 'E', 'C', 'A', 'S', 'T', ' ', 'S', 'T', 'O', 'R', 'E', '\n'};

// Every later format keeps the magic and the version where they are.
struct RootPage {
  std::array<char, 16> magic = kMagic;
  Root root;
  std::uint64_t hash = 0;

  std::uint64_t expected_hash() const { return XXH3_64bits(this, offsetof(RootPage, hash)); }
};
static_assert(sizeof(RootPage) == 80);

void write_copy(File& file, std::uint64_t copy, const Root& root) {
  file.write_one(copy * kPageBytes, root.to_page().bytes());
  file.sync();
}

}  // namespace

MemoryBlock Root::to_page() const {
  RootPage content{.root = *this};
  content.hash = content.expected_hash();
  MemoryBlock page(kPageBytes);
  std::memcpy(page.bytes().data(), &content, sizeof content);
  return page;
}

void write_root(File& file, const Root& root) {
  for (std::uint64_t copy = 0; copy < kRootCopies; ++copy) write_copy(file, copy, root);
}

FoundRoot read_root(const File& file, const Warn& warn) {
  const MemoryBlock pages(kRootCopies * kPageBytes);
  file.read_one(0, pages.bytes());
  std::vector<Root> roots;
  std::optional<std::uint32_t> other_version;
  std::uint64_t bad_offset = 0;
  for (std::uint64_t offset = 0; offset < pages.bytes().size(); offset += kPageBytes) {
    const auto& page = *reinterpret_cast<const RootPage*>(&pages.bytes()[offset]);
    const bool whole = page.magic == kMagic && page.hash == page.expected_hash();
    const bool is_known = page.root.version >= kOldestFormatVersion && page.root.version <= kFormatVersion;
    if (page.magic == kMagic && !is_known) other_version = page.root.version;
    if (whole && is_known) {
      roots.push_back(page.root);
    } else if (whole) {
      roots.clear();  // A later release has begun to take the store over.
      break;
    } else {
      bad_offset = offset;
    }
  }

  if (roots.empty() && other_version) {
    throw StorageError(StorageError::Kind::kLaterFormat,
                       fmt::format("{}: has format version {}, but this release knows only versions {} to {}",
                                   file.path(), *other_version, kOldestFormatVersion, kFormatVersion));
  }
  if (roots.empty()) throw StorageError::damage(file.path(), 0, "both copies of the root fail their checksums");
  if (roots.size() < kRootCopies) {
    warn(fmt::format("{}: the copy of the root at offset {} fails its checksum; using the other", file.path(),
                     bad_offset));
  }
  const Root& newest = roots.front().generation >= roots.back().generation ? roots.front() : roots.back();
  return {newest, roots.size() == kRootCopies && roots.front() == roots.back()};
}

}  // namespace rangecast::storage
