#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "matcher/set/attribute_catalog.h"
#include "matcher/set/text_dictionary.h"

namespace rangecast::matcher {

// Finds the prefixes, suffixes and parts of a text that some filter looks for. A prefix or suffix takes one look-up for
// each length in use, and parts about one for each byte of the text. One serves one thread, and reuses its memory.
class TermSearch {
 public:
  // Adds their keys. `lengths` are those of the text's attribute. Keys may repeat, and `keys` may be reordered.
  void find(std::string_view text, std::span<const AttributeCatalog::PatternLength> lengths,
            const TextDictionary& dictionary, std::vector<index::Key>& keys);

  // Adds the keys of those KeyPairs among `members` that the dictionary has. `members` must rise.
  void find_pairs(std::span<const index::Key> members, const TextDictionary& dictionary, std::vector<index::Key>& keys);

 private:
  void try_term(const Term& term);
  void try_short_parts(std::string_view text, std::size_t size);
  void try_parts_by_stems(std::string_view text);
  void finish_lookups();

  const TextDictionary* dictionary_ = nullptr;
  std::vector<index::Key>* keys_ = nullptr;
  std::size_t next_sweep_ = 0;  // The number of keys at which repeats are dropped.
  std::vector<TextDictionary::Lookup> lookups_;
  std::vector<TextDictionary::Lookup> stems_;
  std::vector<std::uint32_t> tried_;
  std::vector<KeyPair> pairs_;  // The texts of lookups_.
};

}  // namespace rangecast::matcher
