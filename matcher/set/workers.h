#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "matcher/set/batch_matcher.h"

namespace rangecast::matcher {

inline constexpr std::size_t kMostThreads = 256;

// The threads that match events, with their working memory. The caller is one of them. Sets can share one Workers,
// one call at a time.
class Workers {
 public:
  // 0 threads means one for each core.
  explicit Workers(std::size_t threads);
  ~Workers();

  std::span<BatchMatcher> matchers() { return matchers_; }

  // Calls `task` with each number below `count`, all at once, and waits for them. Rethrows what the lowest threw.
  void run(std::size_t count, const std::function<void(std::size_t)>& task);

 private:
  struct Pool;

  std::vector<BatchMatcher> matchers_;
  std::unique_ptr<Pool> pool_;
};

}  // namespace rangecast::matcher
