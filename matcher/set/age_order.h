#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "storage/slotted_page.h"

namespace rangecast::matcher {

// The handles of one set, oldest first. Threads may call the const functions at the same time.
class AgeOrder {
 public:
  std::span<const storage::RecordId> handles() const { return handles_; }
  // The handle must not be in the order yet.
  void push_back(storage::RecordId handle);
  void assign(std::vector<storage::RecordId> handles);

  // Sorts some of the handles, oldest first. Unless one is repeated, that takes a few nanoseconds for each.
  void sort(std::span<storage::RecordId> some) const;

 private:
  std::vector<storage::RecordId> handles_;
  std::vector<std::uint32_t> positions_;  // In handles_, by handle.
  bool is_rising_ = true;  // Until a handle is reused, a lower one is older, and sort() needs no look-ups.
};

}  // namespace rangecast::matcher
