#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

namespace rangecast::matcher {

// Keeps copies of texts at addresses that stay valid when more are added, and when the arena is moved.
class TextArena {
 public:
  TextArena() = default;
  TextArena(TextArena&&) = default;
  TextArena& operator=(TextArena&&) = default;

  std::string_view keep(std::string_view text) {
    char* const copy = allocate(text.size());
    std::ranges::copy(text, copy);
    return {copy, text.size()};
  }

  template <typename Item>
    requires std::is_trivially_copyable_v<Item>
  std::span<const Item> keep(std::span<const Item> items) {
    if (items.empty()) return {};
    std::size_t bytes = items.size_bytes() + alignof(Item);
    void* room = allocate(bytes);
    auto* const copy = static_cast<Item*>(std::align(alignof(Item), items.size_bytes(), room, bytes));
    std::ranges::uninitialized_copy(items, std::span(copy, items.size()));
    return {copy, items.size()};
  }

  // Room for the caller to fill. It is not aligned.
  char* allocate(std::size_t bytes) {
    if (chunk_.empty() || chunk_.size() - used_bytes_ < bytes) start_chunk(bytes);
    used_bytes_ += bytes;
    return chunk_.data() + used_bytes_ - bytes;
  }

  // What it holds, within a factor of two.
  std::size_t bytes() const { return used_bytes_ + (full_chunks_.empty() ? 0 : full_chunks_.back().size()); }

  // Keeps the largest chunk, so that an arena that is reused stops allocating.
  void clear() {
    full_chunks_.clear();
    used_bytes_ = 0;
  }

 private:
  static constexpr std::size_t kFirstChunkBytes = 256;

  [[gnu::noinline]] void start_chunk(std::size_t least_bytes) {
    std::vector<char> larger(std::max({least_bytes, 2 * chunk_.size(), kFirstChunkBytes}));
    if (!chunk_.empty()) full_chunks_.push_back(std::move(chunk_));
    chunk_ = std::move(larger);
    used_bytes_ = 0;
  }

  std::vector<char> chunk_;
  std::size_t used_bytes_ = 0;  // Of chunk_.
  std::vector<std::vector<char>> full_chunks_;
};

}  // namespace rangecast::matcher
