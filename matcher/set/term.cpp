#include "matcher/set/term.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace rangecast::matcher {

index::Key hashed_key(const Term& term) {
  const index::Key hash = XXH3_64bits(term.text.data(), term.text.size());
  const index::Key of_kind = hash + (static_cast<index::Key>(term.kind) * 0x9E3779B97F4A7C15);
  return (of_kind >> 2) | (index::Key{term.is_too_long() ? 3U : 2U} << 62);
}

}  // namespace rangecast::matcher
