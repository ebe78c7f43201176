#include "matcher/set/term.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace rangecast::matcher {

std::uint64_t Term::hash_of_text() const { return XXH3_64bits(text.data(), text.size()); }

}  // namespace rangecast::matcher
