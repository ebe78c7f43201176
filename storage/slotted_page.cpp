#include "storage/slotted_page.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "storage/invariant.h"

namespace rangecast::storage {
namespace {

using Header = SlottedPage::Header;
using PageSlot = SlottedPage::Slot;

Header& header_of(std::span<std::byte> page) { return *reinterpret_cast<Header*>(page.data()); }

std::span<PageSlot> slots_of(std::span<std::byte> page) {
  return {reinterpret_cast<PageSlot*>(page.data() + sizeof(Header)), header_of(page).slot_count};
}

}  // namespace

std::size_t SlottedPage::room() const {
  const std::span<const Slot> all = slots();
  const bool has_free_slot = std::ranges::count(all, 0U, &Slot::offset) > 0;
  if (all.size() == kMostSlots && !has_free_slot) return 0;
  const std::size_t front = sizeof(Header) + all.size_bytes() + (has_free_slot ? 0 : sizeof(Slot));
  const std::size_t back = all.empty() ? page_.size() : reinterpret_cast<const Header*>(page_.data())->bytes_start;
  return back - std::min(back, front);
}

std::size_t add_record(std::span<std::byte> page, RecordId id, std::string_view record) {
  invariant(!record.empty() && record.size() <= SlottedPage(page).room(), "the page has room for the record");
  Header& header = header_of(page);
  if (header.slot_count == 0) header.bytes_start = static_cast<std::uint32_t>(page.size());
  const auto slot =
      static_cast<std::uint32_t>(std::ranges::find(slots_of(page), 0U, &PageSlot::offset) - slots_of(page).begin());
  header.slot_count = std::max(header.slot_count, slot + 1);
  header.bytes_start -= static_cast<std::uint32_t>(record.size());
  slots_of(page)[slot] = {id, header.bytes_start, static_cast<std::uint32_t>(record.size())};
  std::memcpy(&page[header.bytes_start], record.data(), record.size());
  return slot;
}

// Closes the gap at once, so that the free bytes always lie together and nothing of the record is left.
void remove_record(std::span<std::byte> page, std::size_t slot) {
  Header& header = header_of(page);
  const PageSlot removed = std::exchange(slots_of(page)[slot], {});
  std::byte* start = &page[header.bytes_start];
  std::memmove(start + removed.size, start, removed.offset - header.bytes_start);
  std::memset(start, 0, removed.size);
  header.bytes_start += removed.size;
  for (PageSlot& other : slots_of(page)) {
    if (other.offset != 0 && other.offset < removed.offset) other.offset += removed.size;
  }
  while (header.slot_count > 0 && slots_of(page).back().offset == 0) --header.slot_count;
}

}  // namespace rangecast::storage
