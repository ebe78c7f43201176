// A page of records. Slots grow from the front and the records' bytes from the back:
//
//   slot count | start of the bytes | Slot[slot count] | free | bytes
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace rangecast::storage {

// Chosen by the caller, and dense.
using RecordId = std::uint32_t;

inline constexpr std::size_t kMostSlots = 256;

// Reads a page. Zeros are an empty one.
class SlottedPage {
 public:
  struct Slot {
    RecordId id;
    std::uint32_t offset;  // 0 if the slot is free.
    std::uint32_t size;
  };
  struct Header {
    std::uint32_t slot_count;
    std::uint32_t bytes_start;
  };

  static constexpr std::size_t size_for(std::size_t record_bytes) {
    return sizeof(Header) + sizeof(Slot) + record_bytes;
  }

  explicit SlottedPage(std::span<const std::byte> page) : page_(page) {}

  std::span<const Slot> slots() const {
    return {reinterpret_cast<const Slot*>(page_.data() + sizeof(Header)),
            reinterpret_cast<const Header*>(page_.data())->slot_count};
  }
  std::string_view record(std::size_t slot) const {
    return {reinterpret_cast<const char*>(page_.data()) + slots()[slot].offset, slots()[slot].size};
  }
  // The size of the largest record that can be added.
  std::size_t room() const;

 private:
  std::span<const std::byte> page_;
};

// The record must not be empty, and the page must have room. Returns its slot, which it keeps while it is on the page.
std::size_t add_record(std::span<std::byte> page, RecordId id, std::string_view record);
void remove_record(std::span<std::byte> page, std::size_t slot);

}  // namespace rangecast::storage
