#include "storage/record_pages.h"

#include <limits>

#include "storage/invariant.h"

namespace rangecast::storage {
namespace {

// Pages with less are left out of the search for a write page, or it would hold nearly all of them.
constexpr std::size_t kLeastListedRoom = kRecordPageBytes / 4;
constexpr std::size_t kEmptyPageRoom = kRecordPageBytes - SlottedPage::size_for(0);
constexpr std::size_t kMostPages = std::numeric_limits<std::uint32_t>::max() / kMostSlots;

std::uint32_t address_of(PageNumber page, std::size_t slot) {
  return static_cast<std::uint32_t>(((page + 1) * kMostSlots) + slot);
}

}  // namespace

PageNumber RecordPages::add(std::optional<PageNumber> page, RecordId id, std::string_view record) {
  const PageNumber number = page ? *page : new_page(record.size());
  const WritableUnit unit = buffers_->pin_for_writing(unit_of(number), observer_);
  addresses_.set(id, address_of(number, add_record(unit.bytes(), id, record)));
  record_bytes_ += record.size();
  note_room(number, unit.bytes());
  return number;
}

void RecordPages::remove(RecordId id) {
  const PageNumber page = page_of(id);
  const WritableUnit unit = buffers_->pin_for_writing(unit_of(page), observer_);
  const std::size_t slot = addresses_[id] % kMostSlots;
  record_bytes_ -= SlottedPage(unit.bytes()).record(slot).size();
  remove_record(unit.bytes(), slot);
  addresses_.set(id, 0);
  note_room(page, unit.bytes());
}

bool RecordPages::move(RecordId id, PageNumber to) {
  const PinnedUnit from = pin(page_of(id));
  if (record_in(from, id).size() > room(to)) return false;
  const std::string record(record_in(from, id));
  remove(id);
  add(to, id, record);
  return true;
}

PageNumber RecordPages::new_page(std::size_t record_bytes) {
  const std::size_t size = record_bytes > kLongestSharedRecord ? SlottedPage::size_for(record_bytes) : kRecordPageBytes;
  const UnitId unit = buffers_->create(size, observer_).id();
  if (free_numbers_.empty()) {
    invariant(pages_.size() < kMostPages, "a set has less than 256 GiB of records");
    free_numbers_.push_back(static_cast<PageNumber>(pages_.size()));
    pages_.emplace_back();
  }
  const PageNumber page = free_numbers_.back();
  free_numbers_.pop_back();
  pages_[page].unit = unit;
  return page;
}

bool RecordPages::free_if_empty(PageNumber page) {
  if (room(page) != kEmptyPageRoom) return false;
  set_room(page, 0);
  buffers_->destroy(std::exchange(pages_[page].unit, kNoUnit));
  free_numbers_.push_back(page);
  return true;
}

void RecordPages::note_room(PageNumber page, std::span<const std::byte> bytes) {
  const SlottedPage slotted(bytes);
  if (slotted.slots().empty()) return set_room(page, kEmptyPageRoom);
  set_room(page, bytes.size() == kRecordPageBytes ? slotted.room() : 0);
}

void RecordPages::set_room(PageNumber page, std::size_t room) {
  if (pages_[page].room >= kLeastListedRoom) roomy_.erase({pages_[page].room, page});
  pages_[page].room = static_cast<std::uint32_t>(room);
  if (room >= kLeastListedRoom) roomy_.emplace(room, page);
}

void RecordPages::clear() {
  for (const Page page : std::exchange(pages_, {})) {
    if (page.unit != kNoUnit) buffers_->destroy(page.unit);
  }
  addresses_.clear();
  free_numbers_.clear();
  roomy_.clear();
  record_bytes_ = 0;
}

void RecordPages::save(ByteWriter& out) const {
  addresses_.save(out);
  out.varint(record_bytes_);
  out.varint(pages_.size());
  for (const Page page : pages_) {
    out.varint(UnitId{page.unit + 1});
    out.varint(page.room);
  }
}

void RecordPages::restore(ByteReader& in) {
  addresses_.restore(in);
  record_bytes_ = in.varint();
  pages_.resize(in.varint());
  for (PageNumber page = 0; page < pages_.size(); ++page) {
    pages_[page].unit = static_cast<UnitId>(in.varint() - 1);
    set_room(page, in.varint());
    if (pages_[page].unit == kNoUnit) free_numbers_.push_back(page);
  }
}

std::size_t RecordPages::verify() const {
  std::size_t records = 0;
  for (RecordId id = 0; id < addresses_.size(); ++id) records += contains(id) ? 1 : 0;
  std::size_t found = 0;
  for (PageNumber page = 0; page < pages_.size(); ++page) {
    if (pages_[page].unit == kNoUnit) continue;
    const PinnedUnit unit = pin(page);
    const std::span<const SlottedPage::Slot> slots = SlottedPage(unit.bytes()).slots();
    for (std::size_t slot = 0; slot < slots.size(); ++slot) {
      if (slots[slot].offset == 0) continue;
      expect_stored(addresses_[slots[slot].id] == address_of(page, slot), "a record is where its address says");
      ++found;
    }
  }
  expect_stored(found == records, "every address has its record");
  return records;
}

}  // namespace rangecast::storage
