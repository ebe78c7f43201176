#include "matcher/set/term_search.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

namespace rangecast::matcher {
namespace {

// A text such as 'aaaa…' has the same parts at every place. Repeats are dropped whenever this many keys are new.
constexpr std::size_t kKeysBetweenSweeps = std::size_t{1} << 16;
constexpr std::size_t kLookupsTogether = 256;
constexpr std::size_t kMostPartsRemembered = 8192;

}  // namespace

void TermSearch::find(std::string_view text, std::span<const AttributeCatalog::PatternLength> lengths,
                      const TextDictionary& dictionary, std::vector<index::Key>& keys) {
  dictionary_ = &dictionary;
  keys_ = &keys;
  next_sweep_ = (2 * keys.size()) + kKeysBetweenSweeps;
  lookups_.clear();
  for (const auto& [kind, size, uses] : lengths) {
    if (size > text.size()) continue;
    if (kind != TermKind::kPart) {
      try_term({kind, text.substr(kind == TermKind::kPrefix ? 0 : text.size() - size, size)});
    } else if (size == kStemBytes) {
      try_parts_by_stems(text);
    } else {
      try_short_parts(text, size);
    }
  }
  finish_lookups();
}

void TermSearch::find_pairs(std::span<const index::Key> members, const TextDictionary& dictionary,
                            std::vector<index::Key>& keys) {
  dictionary_ = &dictionary;
  keys_ = &keys;
  next_sweep_ = std::numeric_limits<std::size_t>::max();
  lookups_.clear();
  pairs_.reserve(kLookupsTogether);
  for (std::size_t second = 1; second < members.size(); ++second) {
    for (const index::Key first : members.first(second)) {
      if (lookups_.empty()) pairs_.clear();
      try_term({TermKind::kPair, pairs_.emplace_back(first, members[second]).text()});
    }
  }
  finish_lookups();
}

inline void TermSearch::try_term(const Term& term) {
  if (term.is_too_long()) return keys_->push_back(term.key());
  lookups_.push_back(dictionary_->start_lookup(term, term.key()));
  if (lookups_.size() == kLookupsTogether) finish_lookups();
}

// A long text has the same short parts again and again, so those that were tried lately are remembered.
void TermSearch::try_short_parts(std::string_view text, std::size_t size) {
  const std::size_t places = std::min(std::bit_ceil(text.size()), kMostPartsRemembered);
  tried_.assign(places, 0);
  std::uint32_t bytes = 0;
  for (std::size_t end = 1; end <= text.size(); ++end) {
    bytes = ((bytes << 8) | static_cast<unsigned char>(text[end - 1])) % (1U << (8 * size));
    if (end < size || std::exchange(tried_[((bytes * 0x9E3779B1) >> 16) & (places - 1)], bytes + 1) == bytes + 1)
      continue;
    const Term part{TermKind::kPart, text.substr(end - size, size)};
    if (dictionary_->passes_gate(part.key())) try_term(part);
  }
}

void TermSearch::try_parts_by_stems(std::string_view text) {
  const auto try_lengths = [&](const TextDictionary::Lookup& stem, const DictionaryPage::Entry* entry) {
    if (entry == nullptr || entry->kind != TermKind::kStem) return;
    const std::string_view rest(stem.term.text.begin(), text.end());
    for (std::uint64_t sizes = entry->part_lengths(); sizes != 0; sizes &= sizes - 1) {
      const auto size = static_cast<std::size_t>(std::countr_zero(sizes)) + 1;
      if (size <= rest.size()) try_term({TermKind::kPart, rest.substr(0, size)});
    }
  };
  for (std::size_t start = 0; start + kStemBytes <= text.size();) {
    stems_.clear();
    for (; start + kStemBytes <= text.size() && stems_.size() < kLookupsTogether; ++start) {
      const Term stem{TermKind::kStem, text.substr(start, kStemBytes)};
      const index::Key key = stem.key();
      if (dictionary_->passes_gate(key)) stems_.push_back(dictionary_->start_lookup(stem, key));
    }
    dictionary_->finish_lookups(stems_, try_lengths);
  }
}

void TermSearch::finish_lookups() {
  dictionary_->finish_lookups(lookups_, [&](const TextDictionary::Lookup& lookup, const DictionaryPage::Entry* entry) {
    if (entry != nullptr && entry->term() == lookup.term) keys_->push_back(lookup.key);
  });
  lookups_.clear();
  if (keys_->size() < next_sweep_) return;
  std::ranges::sort(*keys_);
  keys_->erase(std::unique(keys_->begin(), keys_->end()), keys_->end());
  next_sweep_ = (2 * keys_->size()) + kKeysBetweenSweeps;
}

}  // namespace rangecast::matcher
