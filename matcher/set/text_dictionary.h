#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "matcher/set/dictionary_page.h"
#include "storage/buffer_manager.h"
#include "storage/byte_codec.h"

namespace rangecast::matcher {

// Says which term each hashed key of a set stands for, so that the index alone can decide conditions on long texts,
// and an event offers only those of its prefixes, suffixes and parts that some filter looks for.
//
// It is an extendible hash table whose pages are units in the store. A key stands for one term at a time: a filter
// whose term has the key of another is refused, and has to be checked exactly. Threads may read at the same time.
class TextDictionary {
 public:
  enum class Finding : std::uint8_t { kAbsent, kSame, kOther };

  // Keeps the reference.
  explicit TextDictionary(storage::BufferManager& buffers);

  // Takes all of the terms, or returns false and takes none. Each must need the dictionary.
  bool add(std::span<const Term> terms);
  // add() must have taken them.
  void remove(std::span<const Term> terms);

  // Whether `key`, which is the term's, stands for this term, for another, or for none.
  Finding find(const Term& term, index::Key key) const {
    return with_entry(key, [&](const DictionaryPage::Entry* entry) { return finding_of(entry, term); });
  }

  // The same for many terms, whose cache misses then overlap with each other and with the caller's other work.
  struct Lookup {
    Term term;
    index::Key key;
    std::uint64_t hash;
    const std::byte* page;  // Null if it may not be in memory.
  };
  [[gnu::always_inline]] Lookup start_lookup(const Term& term, index::Key key) const {
    const std::uint64_t hash = hash_of(key);
    const std::byte* page = directory_.empty() ? nullptr : buffers_->steady_bytes(directory_[place_of(hash)].unit);
    if (page != nullptr) DictionaryPage::in(page).prefetch_slot(hash);
    return {term, key, hash, page};
  }
  // Calls `use` with each look-up and the entry with its key, or null. The store must not have changed since they were
  // started.
  template <typename Use>
  void finish_lookups(std::span<const Lookup> lookups, const Use& use) const {
    constexpr std::size_t kAhead = 8;
    for (std::size_t index = 0, fetched = 1; index < lookups.size(); ++index) {
      for (; fetched < std::min(index + kAhead, lookups.size()); ++fetched) {
        const Lookup& later = lookups[std::min(fetched + kAhead, lookups.size() - 1)];
        if (later.page != nullptr) DictionaryPage::in(later.page).prefetch_slot(later.hash);
        if (lookups[fetched].page != nullptr)
          DictionaryPage::in(lookups[fetched].page).prefetch_entry(lookups[fetched].hash);
      }
      const Lookup& lookup = lookups[index];
      if (lookup.page != nullptr) [[likely]] {
        use(lookup, DictionaryPage::in(lookup.page).find(lookup.key, lookup.hash));
      } else {
        with_entry(lookup.key, [&](const DictionaryPage::Entry* entry) { use(lookup, entry); });
      }
    }
  }

  // Whether `key` stands for no other term in the other dictionary than here.
  bool agrees_with(const TextDictionary& other, index::Key key) const {
    return with_entry(key, [&](const DictionaryPage::Entry* entry) {
      return entry == nullptr || other.find(entry->term(), key) != Finding::kOther;
    });
  }

  // False only if no stem and no part of fewer than kStemBytes has this key. It reads no page.
  bool passes_gate(index::Key key) const {
    return !gate_.empty() && (gate_[key / 64 % kGateWords] >> (key % 64)) % 2 == 1;
  }
  // Whether its pages have begun to compete for memory.
  bool is_cramped() const { return buffers_->is_tight() && bytes() * kBudgetsPerDictionary > buffers_->budget_bytes(); }

  // Of all terms, each as often as it was added. A part counts for its stem too.
  std::uint64_t uses() const { return uses_; }
  static std::uint64_t uses_by(std::span<const Term> terms);
  std::size_t bytes() const { return page_count_ * DictionaryPage::kBytes; }

  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);
  // Reads every page, and throws StorageError if anything is out of place.
  void verify() const;

 private:
  static constexpr std::size_t kGateWords = 2048;
  static constexpr std::size_t kBudgetsPerDictionary = 8;

  // A page holds the keys whose hashes start with the same `depth` bits, and is named by each place of the directory
  // that starts with those bits.
  struct Place {
    storage::UnitId unit;
    std::uint16_t depth;
    std::uint16_t load;  // Of its entries in use. Kept up in the page's first place only.
  };

  static Finding finding_of(const DictionaryPage::Entry* entry, const Term& term) {
    return entry == nullptr ? Finding::kAbsent : entry->term() == term ? Finding::kSame : Finding::kOther;
  }
  std::uint64_t hash_of(index::Key key) const {
    const std::uint64_t mixed = (key ^ seed_) * 0x9E3779B97F4A7C15;
    return (mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93 ^ (mixed >> 40);
  }
  std::size_t place_of(std::uint64_t hash) const { return hash >> 1 >> (63 - depth_); }
  std::size_t places_of(const Place& page) const { return std::size_t{1} << (depth_ - page.depth); }
  std::size_t first_place_of(std::uint64_t hash) const {
    return place_of(hash) & ~(places_of(directory_[place_of(hash)]) - 1);
  }

  template <typename Use>
  std::invoke_result_t<Use, const DictionaryPage::Entry*> with_entry(index::Key key, const Use& use) const {
    if (directory_.empty()) return use(nullptr);
    const std::uint64_t hash = hash_of(key);
    const storage::UnitId unit = directory_[place_of(hash)].unit;
    if (const std::byte* bytes = buffers_->steady_bytes(unit)) return use(DictionaryPage::in(bytes).find(key, hash));
    const storage::PinnedUnit page = buffers_->pin(unit);
    return use(DictionaryPage::in(page.bytes().data()).find(key, hash));
  }

  bool add_with_stem(const Term& term);
  void remove_with_stem(const Term& term);
  bool add_one(const Term& term, std::uint64_t part_lengths);
  void remove_one(const Term& term);
  // Splits the page of `hash`, or frees the room of its removed entries. Returns false if neither is possible.
  bool make_room(std::uint64_t hash);
  void merge_if_sparse(std::uint64_t hash);
  // Replaces the pages of `count` places from `first` on by new ones of this depth.
  void rebuild(std::size_t first, std::size_t count, std::uint16_t depth);

  storage::BufferManager* buffers_;
  std::uint64_t seed_;  // Keeps users from choosing texts that all fall on one page.
  std::uint16_t depth_ = 0;
  std::vector<Place> directory_;  // 2^depth_ places, or none while there is no term.
  std::size_t page_count_ = 0;
  std::uint64_t uses_ = 0;
  std::uint64_t part_uses_ = 0;
  std::vector<std::uint64_t> gate_;  // Empty while no part is in use. Until then, its bits are never cleared.
};

}  // namespace rangecast::matcher
