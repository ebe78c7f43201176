// Reads, as lists of requests: recorded from the product or worked out for a baseline, then priced by a paper's model
// of a disk, or timed on this one.
#pragma once

#include <vector>

#include "storage/store.h"
#include "tests/temporary_folder.h"

namespace rangecast::bench {

struct ReadRequest {
  storage::Extent pages;
  bool seeks = true;
};
using ReadTrace = std::vector<ReadRequest>;

// In milliseconds (Brinkhoff and Kriegel, section 5.1), and in page transfers (Brinkhoff, Horn, Kriegel and Schneider,
// section 5.1, which has no request without a search).
inline constexpr storage::DeviceCosts kDiskOf1994{.seek_ns = 9, .latency_ns = 6, .transfer_ns = 1};
inline constexpr storage::DeviceCosts kDiskOf1993{.seek_ns = 0, .latency_ns = 10, .transfer_ns = 1};

double cost_of(const ReadTrace& trace, const storage::DeviceCosts& disk);
std::uint64_t pages_in(const ReadTrace& trace);

// The cheapest way through a file to all of `wanted`: in order, each page once, and reading through every gap that
// costs less than a new request. A request seeks by the same rule as in TracedStore::trace().
ReadTrace reads_in_order(std::vector<storage::Extent> wanted, const storage::DeviceCosts& disk);

// A new store in a temporary folder, whose reads are recorded.
class TracedStore {
 public:
  explicit TracedStore(std::size_t memory_bytes);

  storage::BufferManager& buffers() { return store_.buffers(); }

  // Empties the buffer, and returns what `work` then reads. A request seeks unless it starts within the size of a
  // cluster unit after the one before.
  ReadTrace trace(const std::function<void()>& work);
  // Milliseconds for the same requests to the store's file.
  double replay_ms(const ReadTrace& trace);
  bool is_direct() const { return store_.stats().file.direct; }

 private:
  testing::TemporaryFolder folder_;
  ReadTrace trace_;
  storage::File* file_ = nullptr;
  storage::Store store_;
};

}  // namespace rangecast::bench
