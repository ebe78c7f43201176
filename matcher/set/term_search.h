#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "matcher/set/attribute_catalog.h"
#include "matcher/set/text_dictionary.h"

namespace rangecast::matcher {

// Adds the key of each prefix, suffix and part of `text` that some filter looks for. `lengths` are those of the text's
// attribute. A prefix or suffix takes one look-up for each length in use, and parts about one for each byte of the text.
// Keys may repeat, and `keys` may be reordered.
void find_terms(std::string_view text, std::span<const AttributeCatalog::PatternLength> lengths,
                const TextDictionary& dictionary, std::vector<index::Key>& keys);

}  // namespace rangecast::matcher
