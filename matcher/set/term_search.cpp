#include "matcher/set/term_search.h"

#include <algorithm>
#include <bit>

namespace rangecast::matcher {
namespace {

// A text such as 'aaaa…' has the same parts at every place. Repeats are dropped whenever this many keys are new.
constexpr std::size_t kKeysBetweenSweeps = std::size_t{1} << 16;

class TermCollector {
 public:
  TermCollector(const TextDictionary& dictionary, std::vector<index::Key>& keys)
      : dictionary_(dictionary), keys_(keys), next_sweep_((2 * keys.size()) + kKeysBetweenSweeps) {}

  void try_term(const Term& term) {
    const index::Key key = term.key();
    if (!term.is_too_long() && dictionary_.find(term, key) != TextDictionary::Finding::kSame) return;
    keys_.push_back(key);
    if (keys_.size() < next_sweep_) return;
    std::ranges::sort(keys_);
    keys_.erase(std::unique(keys_.begin(), keys_.end()), keys_.end());
    next_sweep_ = (2 * keys_.size()) + kKeysBetweenSweeps;
  }

  void try_short_parts(std::string_view text, std::size_t size) {
    for (; text.size() >= size; text.remove_prefix(1)) try_term({TermKind::kPart, text.substr(0, size)});
  }

  void try_parts_by_stems(std::string_view text) {
    for (; text.size() >= kStemBytes; text.remove_prefix(1)) {
      for (std::uint64_t sizes = dictionary_.part_lengths(text.substr(0, kStemBytes)); sizes != 0; sizes &= sizes - 1) {
        const auto size = static_cast<std::size_t>(std::countr_zero(sizes)) + 1;
        if (size > text.size()) break;
        try_term({TermKind::kPart, text.substr(0, size)});
      }
    }
  }

 private:
  const TextDictionary& dictionary_;
  std::vector<index::Key>& keys_;
  std::size_t next_sweep_;
};

}  // namespace

void find_terms(std::string_view text, std::span<const AttributeCatalog::PatternLength> lengths,
                const TextDictionary& dictionary, std::vector<index::Key>& keys) {
  TermCollector collector(dictionary, keys);
  for (const auto& [kind, size, uses] : lengths) {
    if (size > text.size()) continue;
    if (kind == TermKind::kPart) {
      size < kStemBytes ? collector.try_short_parts(text, size) : collector.try_parts_by_stems(text);
    } else {
      collector.try_term({kind, text.substr(kind == TermKind::kPrefix ? 0 : text.size() - size, size)});
    }
  }
}

}  // namespace rangecast::matcher
