// Words, for WORDS(). A word is a run of letters, digits and marks, without regard to case and accents. In scripts that
// put no spaces between words, such as Chinese, Japanese and Thai, each character counts as a word.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "matcher/value/text_arena.h"

namespace rangecast::matcher {

// "BIKE (road), Size 56" gives " bike road size 56 ". A text has a word or phrase if this contains it between spaces.
std::string_view spaced_words(std::string_view text, TextArena& arena);

// What a search asks for, each in the form above. `road "size 56"` gives " road " and " size 56 ". A token such as
// "e-bike" is a phrase too, and so is a run of characters of a script without spaces. Throws InputError if a quote is
// not closed.
std::vector<std::string> phrases_in(std::string_view search);

}  // namespace rangecast::matcher
