#include "tests/storage/simulated_disk.h"

#include <algorithm>
#include <utility>

#include "storage/page.h"
#include "storage/storage_error.h"

namespace rangecast::testing {
namespace {

using storage::StorageError;

constexpr std::size_t kSectorBytes = 512;

}  // namespace

class SimulatedDisk::OpenFile : public storage::File {
 public:
  OpenFile(SimulatedDisk& disk, std::string name, bool paged, bool read_only)
      : disk_(&disk), name_(std::move(name)), node_(disk.names_.at(name_)), paged_(paged), read_only_(read_only) {}

  const std::string& path() const override { return name_; }
  std::uint64_t size() const override { return node_->bytes.size(); }
  bool is_direct() const override { return paged_; }

  void read(std::uint64_t offset, std::span<const std::span<std::byte>> buffers) const override {
    for (const std::span<std::byte> buffer : buffers) {
      require_aligned(offset, buffer);
      if (offset + buffer.size() > size()) throw StorageError::damage(name_, size(), "the file ends too early");
      std::copy_n(node_->bytes.data() + offset, buffer.size(), reinterpret_cast<char*>(buffer.data()));
      offset += buffer.size();
    }
  }

  void write(std::uint64_t offset, std::span<const std::span<const std::byte>> buffers) override {
    std::string bytes;
    for (const std::span<const std::byte> buffer : buffers) {
      require_aligned(offset, buffer);
      bytes.append(reinterpret_cast<const char*>(buffer.data()), buffer.size());
    }
    if (read_only_) throw StorageError(StorageError::Kind::kFailed, name_ + ": is read-only");
    try {
      disk_->announce(Call::kWrite, name_);
    } catch (const StorageError&) {
      change({offset, bytes.substr(0, bytes.size() / 2 / kSectorBytes * kSectorBytes)});
      throw;
    }
    change({offset, std::move(bytes)});
  }

  void truncate(std::uint64_t size) override {
    disk_->announce(Call::kOther, name_);
    change({size, std::nullopt});
  }

  void sync() override {
    disk_->announce(Call::kSync, name_);
    for (const Change& done : std::exchange(node_->unsynced, {})) done.apply(node_->synced_bytes);
  }

 private:
  void change(Change done) { node_->unsynced.emplace_back(std::move(done)).apply(node_->bytes); }

  void require_aligned(std::uint64_t offset, std::span<const std::byte> buffer) const {
    if (paged_ &&
        (offset | buffer.size() | reinterpret_cast<std::uintptr_t>(buffer.data())) % storage::kPageBytes != 0) {
      throw std::logic_error(name_ + ": direct I/O would refuse this");
    }
  }

  SimulatedDisk* disk_;
  std::string name_;
  std::shared_ptr<Node> node_;
  bool paged_;
  bool read_only_;
};

class SimulatedDisk::Folder : public storage::Directory {
 public:
  Folder(SimulatedDisk& disk, storage::Access access) : disk_(&disk), access_(access) {}

  std::string path_of(const std::string& name) const override { return name; }
  bool is_read_only() const override { return access_ == storage::Access::kRead; }
  std::vector<std::string> list() const override { return disk_->names(); }

  std::unique_ptr<storage::File> open(const std::string& name, const storage::OpenOptions& options) override {
    const bool exists = disk_->names_.contains(name);
    if (options.create && !exists) change({"", name, std::make_shared<Node>()});
    auto file = std::make_unique<OpenFile>(*disk_, name, options.paged, is_read_only());
    if (options.create && exists) file->truncate(0);
    return file;
  }

  void rename(const std::string& from, const std::string& to) override { change({from, to, disk_->names_.at(from)}); }
  void remove(const std::string& name) override { change({name, "", nullptr}); }

  void sync() override {
    disk_->announce(Call::kSync, ".");
    disk_->synced_names_ = disk_->names_;
    disk_->unsynced_names_.clear();
  }

 private:
  void change(Naming naming) {
    disk_->announce(Call::kOther, ".");
    disk_->unsynced_names_.emplace_back(std::move(naming)).apply(disk_->names_);
  }

  SimulatedDisk* disk_;
  storage::Access access_;
};

void SimulatedDisk::Change::apply(std::string& file) const {
  if (bytes && bytes->empty()) return;
  file.resize(bytes ? std::max(file.size(), offset + bytes->size()) : offset);
  if (bytes) file.replace(offset, bytes->size(), *bytes);
}

void SimulatedDisk::Naming::apply(Names& names) const {
  names.erase(old_name);
  if (!new_name.empty()) names[new_name] = node;
}

std::unique_ptr<storage::Directory> SimulatedDisk::open(storage::Access access) {
  return std::make_unique<Folder>(*this, access);
}

SimulatedDisk SimulatedDisk::after_power_cut(std::mt19937& random) const {
  Names names = synced_names_;
  for (const Naming& naming : unsynced_names_) {
    if (random() % 2 == 0) naming.apply(names);
  }
  SimulatedDisk disk;
  for (const auto& [name, node] : names) {
    std::string bytes = node->synced_bytes;
    std::vector<const Change*> changes;
    for (const Change& change : node->unsynced) changes.push_back(&change);
    std::ranges::shuffle(changes, random);
    for (const Change* change : changes) {
      const auto fate = random() % 3;  // Lost, whole or torn.
      if (fate == 1) change->apply(bytes);
      if (fate != 2 || !change->bytes) continue;
      for (std::size_t done = 0; done < change->bytes->size();) {
        const std::size_t length = kSectorBytes - ((change->offset + done) % kSectorBytes);
        if (random() % 4 != 0) Change{change->offset + done, change->bytes->substr(done, length)}.apply(bytes);
        done += length;
      }
    }
    disk.put(name, 0, bytes);
  }
  return disk;
}

SimulatedDisk SimulatedDisk::after_kill() const {
  SimulatedDisk disk;
  std::map<const Node*, std::shared_ptr<Node>> copies{{nullptr, nullptr}};
  const auto copy = [&](const std::shared_ptr<Node>& node) {
    if (!copies.contains(node.get())) copies[node.get()] = std::make_shared<Node>(*node);
    return copies[node.get()];
  };
  for (const auto& [name, node] : names_) disk.names_[name] = copy(node);
  for (const auto& [name, node] : synced_names_) disk.synced_names_[name] = copy(node);
  for (const Naming& naming : unsynced_names_) {
    disk.unsynced_names_.push_back({naming.old_name, naming.new_name, copy(naming.node)});
  }
  return disk;
}

void SimulatedDisk::put(const std::string& name, std::uint64_t offset, const std::string& bytes) {
  if (!names_.contains(name)) synced_names_[name] = names_[name] = std::make_shared<Node>();
  for (std::string* file : {&names_[name]->bytes, &names_[name]->synced_bytes}) Change{offset, bytes}.apply(*file);
}

std::vector<std::string> SimulatedDisk::names() const {
  std::vector<std::string> names;
  for (const auto& [name, node] : names_) names.push_back(name);
  return names;
}

}  // namespace rangecast::testing
