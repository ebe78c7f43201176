#pragma once

#include <cstring>
#include <type_traits>
#include <vector>

#include "storage/buffer_manager.h"
#include "storage/byte_codec.h"

namespace rangecast::storage {

// An endless array of zeros at first, for the tables that hold a few bytes for each record. Its pages are units that
// stay in memory, so a look-up never waits for the disk, and a checkpoint writes only the pages that changed.
template <typename T>
  requires std::is_arithmetic_v<T>
class PagedArray {
 public:
  static constexpr std::size_t kPerPage = kPageBytes / sizeof(T);

  // Keeps the reference.
  explicit PagedArray(BufferManager& buffers) : buffers_(&buffers) {}

  // Everything from here on is zero.
  std::size_t size() const { return pages_.size() * kPerPage; }

  T operator[](std::size_t index) const {
    const T* page = index < size() ? pages_[index / kPerPage] : nullptr;
    return page != nullptr ? page[index % kPerPage] : T{};
  }

  void set(std::size_t index, T value) {
    if ((*this)[index] == value) return;
    const std::size_t page = index / kPerPage;
    if (page >= pages_.size() || pages_[page] == nullptr) attach(page, buffers_->create(kPageBytes).id());
    buffers_->will_change(units_[page]);
    pages_[page][index % kPerPage] = value;
  }

  // Gives its units back. The destructor does not, since they outlive the process.
  void clear() {
    for (std::size_t page = 0; page < pages_.size(); ++page) {
      if (pages_[page] != nullptr) buffers_->destroy(units_[page]);
    }
    pages_.clear();
    units_.clear();
  }

  void save(ByteWriter& out) const {
    out.varint(pages_.size());
    for (std::size_t page = 0; page < pages_.size(); ++page) out.varint(pages_[page] != nullptr ? units_[page] + 1 : 0);
  }

  void restore(ByteReader& in) {
    for (std::size_t page = 0, count = in.varint(); page < count; ++page) {
      if (const std::uint64_t unit = in.varint()) attach(page, static_cast<UnitId>(unit - 1));
    }
  }

 private:
  void attach(std::size_t page, UnitId unit) {
    pages_.resize(std::max(pages_.size(), page + 1));
    units_.resize(pages_.size());
    pages_[page] = reinterpret_cast<T*>(buffers_->fix(unit).data());
    units_[page] = unit;
  }

  BufferManager* buffers_;
  std::vector<T*> pages_;  // Null where all is zero.
  std::vector<UnitId> units_;
};

}  // namespace rangecast::storage
