#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include <boost/unordered/unordered_flat_map.hpp>

#include "index/box.h"
#include "matcher/filter/filter.h"
#include "storage/byte_codec.h"

namespace rangecast::matcher {

// Says which text a hashed key stands for, so that the index alone can decide = and IN on long texts too. Its size is
// bounded; a filter whose texts it cannot take is checked exactly instead.
class TextDictionary {
 public:
  // Takes all of the filter's hashed texts, or returns false and takes none.
  bool add(const Filter& filter);
  // add() must have taken it.
  void remove(const Filter& filter);

  // Whether a hit on `key`, which is the hash of `text`, could be meant for another text.
  bool is_ambiguous(index::Key key, std::string_view text) const {
    const auto found = entries_.find(key);
    return found != entries_.end() && found->second.text != text;
  }

  // Whether `key` stands for no other text in the other dictionary than here.
  bool agrees_with(const TextDictionary& other, index::Key key) const {
    const auto found = entries_.find(key);
    return found == entries_.end() || !other.is_ambiguous(key, found->second.text);
  }

  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);

 private:
  struct Entry {
    std::string text;
    std::uint32_t uses = 0;
  };

  bool add(index::Key key, std::string_view text);
  void release(index::Key key);

  boost::unordered_flat_map<index::Key, Entry> entries_;
  std::size_t bytes_ = 0;
};

}  // namespace rangecast::matcher
