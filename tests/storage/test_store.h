#pragma once

#include <limits>
#include <string>
#include <vector>

#include "storage/store.h"
#include "tests/storage/simulated_disk.h"

namespace rangecast::storage {

// A store on a simulated disk, opened and replayed.
struct TestStore {
  explicit TestStore(testing::SimulatedDisk& disk, std::size_t memory_bytes = 1 << 20)
      : store(disk.open(), memory_bytes, [this](const std::string& warning) { warnings.push_back(warning); }),
        state(store.take_state()) {
    store.replay([this](std::string_view entry) { entries.emplace_back(entry); });
  }

  void checkpoint(const std::string& new_state = "") {
    store.begin_checkpoint(new_state);
    store.continue_checkpoint(std::numeric_limits<std::size_t>::max());
  }

  std::vector<std::string> warnings;
  std::vector<std::string> entries;
  Store store;
  std::string state;
};

inline void fail_as_full(const std::string& name) {
  throw StorageError(StorageError::Kind::kFailed, name + ": No space left on device");
}

}  // namespace rangecast::storage
