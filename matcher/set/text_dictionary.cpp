#include "matcher/set/text_dictionary.h"

#include <algorithm>
#include <random>

#include "storage/storage_error.h"

namespace rangecast::matcher {
namespace {

using Entry = DictionaryPage::Entry;

// A full page with less than this in use is only cleared of its removed entries.
constexpr std::size_t kLeastLoadToSplit = DictionaryPage::kBytes / 2;
constexpr std::size_t kMostLoadToMerge = DictionaryPage::kBytes / 4;
// Keys that crowd one page by design could otherwise double the directory again and again.
constexpr std::size_t kMostPlacesPerPage = 256;

bool has_stem(const Term& term) { return term.kind == TermKind::kPart && term.text.size() >= kStemBytes; }
Term stem_of(const Term& part) { return {TermKind::kStem, part.text.substr(0, kStemBytes)}; }

}  // namespace

TextDictionary::TextDictionary(storage::BufferManager& buffers) : buffers_(&buffers) {
  std::random_device device;
  seed_ = std::uniform_int_distribution<std::uint64_t>()(device);
}

std::uint64_t TextDictionary::uses_by(std::span<const Term> terms) {
  return terms.size() + static_cast<std::uint64_t>(std::ranges::count_if(terms, has_stem));
}

bool TextDictionary::add(std::span<const Term> terms) {
  for (std::size_t added = 0; added < terms.size(); ++added) {
    if (add_with_stem(terms[added])) continue;
    remove(terms.first(added));
    return false;
  }
  return true;
}

void TextDictionary::remove(std::span<const Term> terms) {
  for (const Term& term : terms) remove_with_stem(term);
}

bool TextDictionary::add_with_stem(const Term& term) {
  if (!add_one(term, 0)) return false;
  if (has_stem(term) && !add_one(stem_of(term), std::uint64_t{1} << (term.text.size() - 1))) {
    remove_one(term);
    return false;
  }
  if (term.kind != TermKind::kPart) return true;
  if (part_uses_++ == 0) gate_.resize(kGateWords);
  const index::Key key = (has_stem(term) ? stem_of(term) : term).key();
  gate_[key / 64 % kGateWords] |= std::uint64_t{1} << (key % 64);
  return true;
}

// A stem keeps the lengths of parts that have gone, for as long as it is used. They only cost a look-up.
void TextDictionary::remove_with_stem(const Term& term) {
  if (has_stem(term)) remove_one(stem_of(term));
  remove_one(term);
  if (term.kind == TermKind::kPart && --part_uses_ == 0) gate_ = std::vector<std::uint64_t>();
}

bool TextDictionary::add_one(const Term& term, std::uint64_t part_lengths) {
  if (directory_.empty()) {
    directory_.push_back({buffers_->create(DictionaryPage::kBytes).id(), 0, 0});
    page_count_ = 1;
  }
  const index::Key key = term.key();
  const std::uint64_t hash = hash_of(key);
  do {
    Place& place = directory_[first_place_of(hash)];
    const storage::WritableUnit pin = buffers_->pin_for_writing(place.unit);
    DictionaryPage& page = DictionaryPage::in(pin.bytes().data());
    Entry* entry = page.find(key, hash);
    if (entry != nullptr) {
      if (entry->term() != term) return false;
      ++entry->uses;
    } else if (page.has_room_for(term)) {
      entry = &page.add(term, key, hash);
      place.load += static_cast<std::uint16_t>(DictionaryPage::load_of(term));
    } else {
      continue;
    }
    if (term.kind == TermKind::kStem) entry->add_part_lengths(part_lengths);
    ++uses_;
    return true;
  } while (make_room(hash));
  return false;
}

void TextDictionary::remove_one(const Term& term) {
  const index::Key key = term.key();
  const std::uint64_t hash = hash_of(key);
  Place& place = directory_[first_place_of(hash)];
  {
    const storage::WritableUnit pin = buffers_->pin_for_writing(place.unit);
    Entry* entry = DictionaryPage::in(pin.bytes().data()).find(key, hash);
    storage::invariant(entry != nullptr, "a term that is removed was added");
    --uses_;
    if (--entry->uses > 0) return;
  }
  place.load -= static_cast<std::uint16_t>(DictionaryPage::load_of(term));
  merge_if_sparse(hash);
}

bool TextDictionary::make_room(std::uint64_t hash) {
  const Place page = directory_[first_place_of(hash)];
  const bool splits = page.load >= kLeastLoadToSplit;
  if (splits && page.depth == depth_) {
    if (directory_.size() >= kMostPlacesPerPage * page_count_) return false;
    std::vector<Place> doubled;
    doubled.reserve(2 * directory_.size());
    for (const Place place : directory_) doubled.insert(doubled.end(), 2, place);
    directory_ = std::move(doubled);
    ++depth_;
  }
  rebuild(first_place_of(hash), places_of(page), static_cast<std::uint16_t>(page.depth + (splits ? 1 : 0)));
  return true;
}

void TextDictionary::merge_if_sparse(std::uint64_t hash) {
  for (std::size_t own = first_place_of(hash); directory_[own].depth > 0; own = first_place_of(hash)) {
    const Place page = directory_[own];
    const std::size_t buddy = own ^ places_of(page);
    if (directory_[buddy].depth != page.depth || page.load + directory_[buddy].load > kMostLoadToMerge) return;
    rebuild(std::min(own, buddy), 2 * places_of(page), page.depth - 1);
  }
  if (uses_ > 0) return;
  buffers_->destroy(directory_.front().unit);
  directory_ = {};
  depth_ = 0;
  page_count_ = 0;
}

void TextDictionary::rebuild(std::size_t first, std::size_t count, std::uint16_t depth) {
  std::vector<storage::PinnedUnit> old;
  for (std::size_t place = first; place < first + count; place += places_of(directory_[place]))
    old.push_back(buffers_->pin(directory_[place].unit));

  const std::size_t places = places_of({.depth = depth});
  for (std::size_t start = first; start < first + count; start += places) {
    const storage::WritableUnit fresh = buffers_->create(DictionaryPage::kBytes);
    DictionaryPage& page = DictionaryPage::in(fresh.bytes().data());
    std::size_t load = 0;
    for (const storage::PinnedUnit& source : old) {
      DictionaryPage::in(source.bytes().data()).for_each([&](const Entry& entry) {
        const std::uint64_t hash = hash_of(entry.key);
        if (place_of(hash) - start >= places) return;
        Entry& copy = page.add(entry.term(), entry.key, hash);
        copy.uses = entry.uses;
        if (entry.kind == TermKind::kStem) copy.add_part_lengths(entry.part_lengths());
        load += DictionaryPage::load_of(entry.term());
      });
    }
    std::fill_n(&directory_[start], places, Place{fresh.id(), depth, static_cast<std::uint16_t>(load)});
    ++page_count_;
  }

  while (!old.empty()) {
    const storage::UnitId unit = old.back().id();
    old.pop_back();
    buffers_->destroy(unit);
    --page_count_;
  }
}

void TextDictionary::save(storage::ByteWriter& out) const {
  out.fixed(seed_);
  out.varint(uses_);
  out.varint(part_uses_);
  out.varint(gate_.size());
  for (const std::uint64_t word : gate_) out.fixed(word);
  out.varint(depth_);
  out.varint(page_count_);
  for (std::size_t place = 0; place < directory_.size(); place += places_of(directory_[place])) {
    out.varint(directory_[place].unit);
    out.varint(directory_[place].depth);
    out.varint(directory_[place].load);
  }
}

void TextDictionary::restore(storage::ByteReader& in) {
  const auto small_number = [&] { return static_cast<std::uint16_t>(in.varint()); };
  seed_ = in.fixed<std::uint64_t>();
  uses_ = in.varint();
  part_uses_ = in.varint();
  gate_.resize(in.varint());
  for (std::uint64_t& word : gate_) word = in.fixed<std::uint64_t>();
  depth_ = small_number();
  page_count_ = in.varint();
  for (std::size_t count = 0; count < page_count_; ++count) {
    const Place page{static_cast<storage::UnitId>(in.varint()), small_number(), small_number()};
    directory_.insert(directory_.end(), places_of(page), page);
  }
}

void TextDictionary::verify() const {
  std::uint64_t uses = 0;
  for (std::size_t place = 0; place < directory_.size(); place += places_of(directory_[place])) {
    const storage::PinnedUnit pin = buffers_->pin(directory_[place].unit);
    const DictionaryPage& page = DictionaryPage::in(pin.bytes().data());
    std::size_t load = 0;
    page.for_each([&](const Entry& entry) {
      const std::uint64_t hash = hash_of(entry.key);
      storage::expect_stored(
          entry.key == entry.term().key() && first_place_of(hash) == place && page.find(entry.key, hash) == &entry,
          "a term is found by its key");
      const bool is_gated = entry.kind == TermKind::kStem || (entry.kind == TermKind::kPart && !has_stem(entry.term()));
      storage::expect_stored(!is_gated || passes_gate(entry.key), "the gate lets each part through");
      uses += entry.uses;
      load += DictionaryPage::load_of(entry.term());
    });
    storage::expect_stored(load == directory_[place].load, "a page of terms is as full as it is known to be");
  }
  storage::expect_stored(uses == uses_, "the dictionary's count is right");
}

}  // namespace rangecast::matcher
