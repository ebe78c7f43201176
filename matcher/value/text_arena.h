#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

namespace rangecast::matcher {

// Keeps copies of texts at addresses that stay valid when more are added, and when the arena is moved.
class TextArena {
 public:
  TextArena() = default;
  TextArena(TextArena&&) = default;
  TextArena& operator=(TextArena&&) = default;

  std::string_view keep(std::string_view text) {
    if (chunks_.empty() || chunks_.back().capacity() - chunks_.back().size() < text.size()) {
      const std::size_t last_bytes = chunks_.empty() ? 0 : chunks_.back().capacity();
      chunks_.emplace_back().reserve(std::max({text.size(), 2 * last_bytes, kFirstChunkBytes}));
    }
    std::vector<char>& chunk = chunks_.back();
    chunk.insert(chunk.end(), text.begin(), text.end());
    return {chunk.data() + chunk.size() - text.size(), text.size()};
  }

  // Keeps the largest chunk, so that an arena that is reused stops allocating.
  void clear() {
    if (chunks_.empty()) return;
    chunks_.erase(chunks_.begin(), chunks_.end() - 1);
    chunks_.back().clear();
  }

 private:
  static constexpr std::size_t kFirstChunkBytes = 256;

  std::vector<std::vector<char>> chunks_;
};

}  // namespace rangecast::matcher
