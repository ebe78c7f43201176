#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "storage/directory.h"

namespace rangecast::testing {

// A directory in memory that knows what has been synced, and so what a power cut could leave.
class SimulatedDisk {
 public:
  enum class Call : std::uint8_t { kWrite, kSync, kOther };

  SimulatedDisk() = default;
  SimulatedDisk(SimulatedDisk&&) = default;
  SimulatedDisk& operator=(SimulatedDisk&&) = default;

  // It must not outlive the disk.
  std::unique_ptr<storage::Directory> open(storage::Access access = storage::Access::kWrite);

  // What is synced, and of the rest a random part, in a random order, with writes torn between sectors.
  SimulatedDisk after_power_cut(std::mt19937& random) const;
  // What the next process finds if this one is killed: everything, but no more of it synced.
  SimulatedDisk after_kill() const;

  // For tests that look at a file or damage it.
  std::string& bytes(const std::string& name) { return names_.at(name)->bytes; }
  void put(const std::string& name, std::uint64_t offset, const std::string& bytes);
  std::vector<std::string> names() const;

  // Called before each call that changes anything. It may throw StorageError to fail it; then half of a write is done.
  std::function<void(Call call, const std::string& name)> before_change;

 private:
  class Folder;
  class OpenFile;

  struct Change {
    std::uint64_t offset;
    std::optional<std::string> bytes;  // Nothing for a truncation to `offset`.

    void apply(std::string& file) const;
  };
  struct Node {
    std::string bytes;
    std::string synced_bytes;
    std::vector<Change> unsynced;
  };
  using Names = std::map<std::string, std::shared_ptr<Node>>;
  struct Naming {
    std::string old_name;  // Either may be empty.
    std::string new_name;
    std::shared_ptr<Node> node;

    void apply(Names& names) const;
  };

  void announce(Call call, const std::string& name) const {
    if (before_change) before_change(call, name);
  }

  Names names_;
  Names synced_names_;
  std::vector<Naming> unsynced_names_;
};

}  // namespace rangecast::testing
