#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "matcher/set/term.h"
#include "storage/prefetch.h"

namespace rangecast::matcher {

// One page of a TextDictionary, as it is stored: a small hash table, and the entries that it leads to.
class DictionaryPage {
 public:
  static constexpr std::size_t kBytes = std::size_t{16} << 10;

  // Its text follows it. A stem's is followed by a u64 with bit n - 1 set if a part of n bytes may start with the stem.
  struct Entry {
    index::Key key;
    std::uint32_t uses;  // 0 once it is removed. It then keeps its room until the page is written anew.
    std::uint16_t size;
    TermKind kind;
    std::uint8_t unused;

    Term term() const { return {kind, {reinterpret_cast<const char*>(this + 1), size}}; }
    std::uint64_t part_lengths() const { return reinterpret_cast<const std::uint64_t*>(this + 1)[1]; }
    void add_part_lengths(std::uint64_t lengths) { reinterpret_cast<std::uint64_t*>(this + 1)[1] |= lengths; }
  };

  // A page of zeros is empty.
  static const DictionaryPage& in(const std::byte* bytes) { return *reinterpret_cast<const DictionaryPage*>(bytes); }
  static DictionaryPage& in(std::byte* bytes) { return *reinterpret_cast<DictionaryPage*>(bytes); }

  // `hash` is the key's, and the same in every call. Null unless an entry with this key is in use.
  const Entry* find(index::Key key, std::uint64_t hash) const {
    for (std::size_t slot = home_of(hash); slots_[slot].place != 0; slot = (slot + 1) % kSlots) {
      if (slots_[slot].tag != tag_of(hash)) continue;
      const Entry& entry = entry_at(slots_[slot].place);
      if (entry.key == key && entry.uses > 0) return &entry;
    }
    return nullptr;
  }
  // These start loading what find() will read first, and what it will read next.
  [[gnu::always_inline]] void prefetch_slot(std::uint64_t hash) const {
    storage::prefetch_line(&slots_[home_of(hash)]);
  }
  [[gnu::always_inline]] void prefetch_entry(std::uint64_t hash) const {
    for (std::size_t slot = home_of(hash); slots_[slot].place != 0; slot = (slot + 1) % kSlots) {
      if (slots_[slot].tag != tag_of(hash)) continue;
      storage::prefetch_line(&entry_at(slots_[slot].place));
      return storage::prefetch_line(&entry_at(std::min<std::size_t>(slots_[slot].place + 6, kWords)));
    }
  }
  Entry* find(index::Key key, std::uint64_t hash) { return const_cast<Entry*>(std::as_const(*this).find(key, hash)); }

  bool has_room_for(const Term& term) const { return entries_ < kMostEntries && words_ + words_of(term) <= kWords; }
  // The entry starts with one use.
  Entry& add(const Term& term, index::Key key, std::uint64_t hash) {
    std::size_t slot = home_of(hash);
    while (slots_[slot].place != 0) slot = (slot + 1) % kSlots;
    slots_[slot] = {tag_of(hash), static_cast<std::uint16_t>(words_ + 1)};
    auto& entry = reinterpret_cast<Entry&>(heap_[words_]);
    entry = {key, 1, static_cast<std::uint16_t>(term.text.size()), term.kind, 0};
    term.text.copy(reinterpret_cast<char*>(&entry + 1), term.text.size());
    words_ += static_cast<std::uint32_t>(words_of(term));
    ++entries_;
    return entry;
  }

  // Visits the entries that are in use.
  template <typename Visit>
  void for_each(const Visit& visit) const {
    for (std::size_t word = 0; word < words_; word += words_of(entry_at(word + 1).term())) {
      if (entry_at(word + 1).uses > 0) visit(entry_at(word + 1));
    }
  }

  // What an entry for `term` takes of a page, counting a slot as the page's share for each.
  static std::size_t load_of(const Term& term) { return std::max(words_of(term) * 8, kBytes / kMostEntries); }

 private:
  static constexpr std::size_t kSlots = 1024;
  static constexpr std::size_t kMostEntries = kSlots / 2;
  struct Slot {
    std::uint16_t tag;
    std::uint16_t place;  // One more than the entry's first word, or 0 in an empty slot.
  };
  static constexpr std::size_t kWords = ((kBytes - (kSlots * sizeof(Slot))) / 8) - 1;

  // The dictionary chooses the page by the highest bits of the hash.
  static std::size_t home_of(std::uint64_t hash) { return hash % kSlots; }
  static std::uint16_t tag_of(std::uint64_t hash) { return static_cast<std::uint16_t>(hash / kSlots); }
  static std::size_t words_of(const Term& term) {
    return ((sizeof(Entry) + term.text.size() + 7) / 8) + (term.kind == TermKind::kStem ? 1 : 0);
  }
  const Entry& entry_at(std::size_t place) const { return reinterpret_cast<const Entry&>(heap_[place - 1]); }

  std::array<Slot, kSlots> slots_;
  std::uint32_t entries_;
  std::uint32_t words_;
  alignas(8) std::array<std::array<std::byte, 8>, kWords> heap_;
};
static_assert(sizeof(DictionaryPage) == DictionaryPage::kBytes && sizeof(DictionaryPage::Entry) == 16 &&
              kStemBytes <= 8);

}  // namespace rangecast::matcher
