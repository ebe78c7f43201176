#include "matcher/value/unicode.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <map>
#include <vector>

#include <utf8proc.h>

namespace rangecast::matcher {
namespace {

using CodePoint = utf8proc_int32_t;
using CodePoints = std::vector<CodePoint>;

constexpr CodePoint kFirstCombining = 0x300;
constexpr CodePoint kBasicPlaneSize = 0x10000;
constexpr std::size_t kLongestDecomposition = 32;

// Calls `test` with each code point. Returns false as soon as that does, or if the text is not UTF-8.
template <typename Test>
bool all_code_points(std::string_view text, const Test& test) {
  while (!text.empty()) {
    CodePoint point = static_cast<unsigned char>(text.front());
    const auto size = point < 0x80 ? 1
                                   : utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                                      std::ssize(text), &point);
    if (size <= 0 || !test(point)) return false;
    text.remove_prefix(size);
  }
  return true;
}

int combining_class(CodePoint point) { return utf8proc_get_property(point)->combining_class; }

void append_decomposed(CodePoint point, int options, CodePoints& points) {
  std::array<CodePoint, kLongestDecomposition> parts{};
  const auto count = utf8proc_decompose_char(point, parts.data(), parts.size(),
                                             static_cast<utf8proc_option_t>(options | UTF8PROC_DECOMPOSE), nullptr);
  points.insert(points.end(), parts.begin(), parts.begin() + std::clamp<std::ptrdiff_t>(count, 0, parts.size()));
}

// utf8proc's own functions order marks in quadratic time, which a text of nothing but marks would exploit.
void order_marks(CodePoints& points) {
  const auto is_mark = [](CodePoint point) { return point >= kFirstCombining && combining_class(point) != 0; };
  for (auto first = points.begin(); first != points.end();) {
    first = std::find_if(first, points.end(), is_mark);
    const auto last = std::find_if_not(first, points.end(), is_mark);
    if (!std::ranges::is_sorted(first, last, {}, combining_class)) {
      std::map<int, CodePoints> by_class;
      for (auto mark = first; mark != last; ++mark) by_class[combining_class(*mark)].push_back(*mark);
      for (const auto& [own_class, marks] : by_class) first = std::ranges::copy(marks, first).out;
    }
    first = last;
  }
}

// Leaves `points` of no use.
std::string_view compose(CodePoints& points, TextArena& arena) {
  points.push_back(0);  // Room for the terminator that utf8proc writes.
  const auto size = utf8proc_reencode(points.data(), std::ssize(points) - 1,
                                      static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_STABLE));
  return arena.keep({reinterpret_cast<const char*>(points.data()), static_cast<std::size_t>(size)});
}

// Decomposes the text, lets `change` work on its code points, and composes it again.
template <typename Change>
std::string_view recomposed(std::string_view text, TextArena& arena, const Change& change) {
  CodePoints points;
  points.reserve(text.size() + 1);
  const bool is_utf8 = all_code_points(text, [&](CodePoint point) {
    append_decomposed(point, 0, points);
    return true;
  });
  if (!is_utf8) return text;
  order_marks(points);
  change(points);
  return compose(points, arena);
}

// Whether a text of only such code points is composed already: each is its own composed form, and none joins the one
// before it.
bool is_inert(CodePoint point) {
  if (point < kFirstCombining || (point >= 0x1F300 && point <= 0x1FAFF)) return true;  // The latter are emoji.
  if (point >= kBasicPlaneSize) return false;
  enum Answer : std::uint8_t { kNotAsked, kYes, kNo };
  static std::array<std::atomic<Answer>, kBasicPlaneSize> answers;
  std::atomic<Answer>& answer = answers.at(point);
  if (answer.load(std::memory_order_relaxed) == kNotAsked) {
    const utf8proc_category_t category = utf8proc_category(point);
    const bool may_join = (category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME) ||
                          (point >= 0x1160 && point <= 0x11FF);  // The vowels and finals of Hangul.
    CodePoints parts;
    append_decomposed(point, 0, parts);
    const auto count = utf8proc_normalize_utf32(parts.data(), std::ssize(parts),
                                                static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_STABLE));
    answer.store(!may_join && count == 1 && parts.front() == point ? kYes : kNo, std::memory_order_relaxed);
  }
  return answer.load(std::memory_order_relaxed) == kYes;
}

bool is_latin_or_greek_letter(CodePoint point) {
  constexpr std::array<std::pair<CodePoint, CodePoint>, 6> kBlocks{
      {{0x41, 0x2AF}, {0x370, 0x3FF}, {0x1E00, 0x1FFF}, {0x2C60, 0x2C7F}, {0xA720, 0xA7FF}, {0xAB30, 0xAB6F}}};
  const utf8proc_category_t category = utf8proc_category(point);
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO &&
         std::ranges::any_of(kBlocks, [&](const auto& block) { return block.first <= point && point <= block.second; });
}

void fold_case(CodePoints& points) {
  CodePoints folded;
  folded.reserve(points.size() + 1);
  for (const CodePoint point : points) append_decomposed(point, UTF8PROC_CASEFOLD, folded);
  order_marks(folded);
  points = std::move(folded);
}

void drop_accents(CodePoints& points) {
  std::size_t kept = 0;
  bool drops_marks = false;
  for (const CodePoint point : points) {
    const bool is_mark = utf8proc_category(point) == UTF8PROC_CATEGORY_MN;
    if (!is_mark) drops_marks = is_latin_or_greek_letter(point);
    if (!is_mark || !drops_marks) points[kept++] = point;
  }
  points.resize(kept);
}

// Applies a change to texts. Most European texts have no separate marks, so that each character changes by itself and
// can be looked up in a table.
class Respelling {
 public:
  explicit Respelling(void (*change)(CodePoints&)) : change_(change) {
    for (CodePoint point = 0; point < kEndOfCyrillic; ++point) {
      CodePoints own{point};
      if (point > 0 && is_inert(point)) table_.at(point) = recomposed(compose(own, texts_), texts_, change);
    }
  }

  std::string_view apply(std::string_view text, TextArena& arena) const {
    std::size_t size = 0;
    const bool is_in_table = all_code_points(text, [&](CodePoint point) {
      const std::size_t own = point < kEndOfCyrillic ? table_[point].size() : 0;
      size += own;
      return own > 0;
    });
    if (!is_in_table) return recomposed(text, arena, change_);
    char* const first = arena.allocate(size);
    char* out = first;
    all_code_points(text, [&](CodePoint point) {
      for (const char byte : table_[point]) *out++ = byte;
      return true;
    });
    return {first, size};
  }

 private:
  static constexpr CodePoint kEndOfCyrillic = 0x530;

  void (*change_)(CodePoints&);
  TextArena texts_;
  std::array<std::string_view, kEndOfCyrillic> table_;  // Empty for a character that depends on its neighbours.
};

}  // namespace

std::string_view composed(std::string_view text, TextArena& arena) {
  if (is_ascii(text) || all_code_points(text, is_inert)) return text;
  return recomposed(text, arena, [](CodePoints& /*points*/) {});
}

std::string_view folded_case(std::string_view text, TextArena& arena) {
  if (is_ascii(text)) {
    char* const lower = arena.allocate(text.size());
    std::ranges::transform(
        text, lower, [](char byte) { return byte >= 'A' && byte <= 'Z' ? static_cast<char>(byte - 'A' + 'a') : byte; });
    return {lower, text.size()};
  }
  static const Respelling folding(fold_case);
  return folding.apply(text, arena);
}

std::string_view without_accents(std::string_view text, TextArena& arena) {
  if (is_ascii(text)) return text;
  static const Respelling dropping(drop_accents);
  return dropping.apply(text, arena);
}

}  // namespace rangecast::matcher
