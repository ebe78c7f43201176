// The texts that conditions look for, and their keys. Keys are stored, so the mapping can never change.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "index/box.h"

namespace rangecast::matcher {

// Where in a value the text must stand. The numbers are part of the stored format.
enum class TermKind : std::uint8_t {
  kWhole = 0,
  kPrefix = 1,
  kSuffix = 2,
  kPart = 3,
  kStem = 4,  // The start of some parts. It says which lengths are worth looking up at a place in a value.
  kPair = 5,  // Its text is a KeyPair.
};

inline constexpr std::size_t kLongestSpelledOutText = 7;
inline constexpr std::size_t kLongestDictionaryText = 1024;
inline constexpr std::size_t kStemBytes = 4;
// A stem has one bit for each length, so a longer part is looked for by its end.
inline constexpr std::size_t kLongestPart = 64;

struct Term {
  TermKind kind;
  std::string_view text;

  // A whole text of up to kLongestSpelledOutText bytes gets a key that no other term has. Other terms are hashed.
  index::Key key() const;
  // Whether a TextDictionary has to say that the key stands for this term.
  bool needs_dictionary() const {
    return (kind != TermKind::kWhole || text.size() > kLongestSpelledOutText) && !is_too_long();
  }
  // Its key is only a hint, so a hit needs the exact check.
  bool is_too_long() const { return text.size() > kLongestDictionaryText; }

  bool operator==(const Term&) const = default;

  // The steps of key(), for the terms that are hashed.
  std::uint64_t hash_of_text() const;
  index::Key key_of_hash(std::uint64_t hash) const {
    const index::Key of_kind = hash + (static_cast<index::Key>(kind) * 0x9E3779B97F4A7C15);
    return (of_kind >> 2) | (index::Key{is_too_long() ? 3U : 2U} << 62);
  }
};

// Two keys that an event must both offer, such as two tags or two words. Each may be common where the two together are
// rare, so the pair gets a key of its own by which the index can go straight to the few filters that ask for both.
class KeyPair {
 public:
  KeyPair(index::Key one, index::Key other) : keys_{std::min(one, other), std::max(one, other)} {}
  std::string_view text() const { return {reinterpret_cast<const char*>(keys_.data()), sizeof keys_}; }

 private:
  std::array<index::Key, 2> keys_;
};

// No list of exceptions has this key. Beside a key that may stand for another text, it makes a probe pass `<>` on that
// text.
inline constexpr index::Key kUnlistedTextKey = index::kLastKey;

// Whether this is the key of a term that needs the dictionary.
inline bool is_dictionary_key(index::Key key) { return key >> 62 == 2; }

inline index::Key Term::key() const {
  if (text.size() > kLongestSpelledOutText) return key_of_hash(hash_of_text());
  // Overlapping reads take no branch on the length, beyond the first.
  const auto byte = [&](std::size_t place) {
    return index::Key{static_cast<unsigned char>(text[place])} << (8 * place);
  };
  const auto four = [&](std::size_t place) {
    std::uint32_t bytes = 0;
    __builtin_memcpy(&bytes, text.data() + place, sizeof bytes);
    return index::Key{bytes} << (8 * place);
  };
  index::Key key = index::Key{text.size() + 1} << 56;
  if (text.size() >= 4) {
    key |= four(0) | four(text.size() - 4);
  } else if (!text.empty()) {
    key |= byte(0) | byte(text.size() / 2) | byte(text.size() - 1);
  }
  // Each step permutes the 63-bit numbers and leaves 0, which is kAbsentKey, where it is.
  for (int round = 0; round < 2; ++round) key = ((key ^ (key >> 31)) * 0x9E3779B97F4A7C15) << 1 >> 1;
  return kind == TermKind::kWhole ? key : key_of_hash(key << 1);
}

}  // namespace rangecast::matcher
