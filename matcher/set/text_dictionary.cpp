#include "matcher/set/text_dictionary.h"

#include <utility>
#include <vector>

#include "matcher/set/keys.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kMostDictionaryBytes = std::size_t{12} << 20;
constexpr std::size_t kEntryBytes = 96;  // With its share of the table's empty places.

std::vector<std::pair<index::Key, std::string_view>> hashed_texts(const Filter& filter) {
  std::vector<std::pair<index::Key, std::string_view>> texts;
  for (const Node& node : filter.nodes) {
    if (!node.tests_value() || scale_of(filter, node) != Scale::kTextIdentity) continue;
    const CutSpan set = filter.cuts_of(node);
    for (std::size_t pair = 0; pair < set.size(); pair += 2) {
      const index::Key key = identity_key(set[pair].value.text);
      if (is_hashed(key)) texts.emplace_back(key, set[pair].value.text);
    }
  }
  return texts;
}

}  // namespace

bool TextDictionary::add(const Filter& filter) {
  const auto texts = hashed_texts(filter);
  for (std::size_t added = 0; added < texts.size(); ++added) {
    if (add(texts[added].first, texts[added].second)) continue;
    while (added > 0) release(texts[--added].first);
    return false;
  }
  return true;
}

void TextDictionary::remove(const Filter& filter) {
  for (const auto& [key, text] : hashed_texts(filter)) release(key);
}

bool TextDictionary::add(index::Key key, std::string_view text) {
  auto found = entries_.find(key);
  if (found == entries_.end()) {
    if (bytes_ + kEntryBytes + text.size() > kMostDictionaryBytes) return false;
    bytes_ += kEntryBytes + text.size();
    found = entries_.try_emplace(key, Entry{std::string(text)}).first;
  }
  if (found->second.text != text) return false;
  ++found->second.uses;
  return true;
}

void TextDictionary::release(index::Key key) {
  Entry& entry = entries_.at(key);
  if (--entry.uses > 0) return;
  bytes_ -= kEntryBytes + entry.text.size();
  entries_.erase(key);
}

void TextDictionary::save(storage::ByteWriter& out) const {
  out.varint(entries_.size());
  for (const auto& [key, entry] : entries_) {
    out.text(entry.text);
    out.varint(entry.uses);
  }
}

void TextDictionary::restore(storage::ByteReader& in) {
  for (std::uint64_t count = in.varint(); count > 0; --count) {
    const std::string_view text = in.text();
    entries_[identity_key(text)] = {std::string(text), static_cast<std::uint32_t>(in.varint())};
    bytes_ += kEntryBytes + text.size();
  }
}

}  // namespace rangecast::matcher
