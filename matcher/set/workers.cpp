#include "matcher/set/workers.h"

#include <algorithm>
#include <future>
#include <thread>

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

namespace rangecast::matcher {

struct Workers::Pool : boost::asio::thread_pool {
  using thread_pool::thread_pool;
};

Workers::Workers(std::size_t threads)
    : matchers_(std::clamp<std::size_t>(threads > 0 ? threads : std::thread::hardware_concurrency(), 1, kMostThreads)) {
  if (matchers_.size() > 1) pool_ = std::make_unique<Pool>(matchers_.size() - 1);
}

Workers::~Workers() = default;

void Workers::run(std::size_t count, const std::function<void(std::size_t)>& task) {
  if (count == 1) {
    task(0);
    return;
  }
  std::vector<std::future<void>> results(count);
  for (std::size_t number = count; number-- > 0;) {
    std::packaged_task<void()> job([&task, number] { task(number); });
    results[number] = job.get_future();
    if (number > 0) {
      boost::asio::post(*pool_, [posted = std::move(job)]() mutable { posted(); });
    } else {
      job();
    }
  }
  for (const std::future<void>& result : results) result.wait();
  for (std::future<void>& result : results) result.get();
}

}  // namespace rangecast::matcher
