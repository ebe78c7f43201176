#include "matcher/value/cut.h"

#include <random>

#include <catch2/catch.hpp>

#include "matcher/filter/filter.h"
#include "matcher/value/text_arena.h"

namespace rangecast::matcher {
namespace {

// Texts of a few bytes, the lowest and a high one among them, so that many share a start or are equal.
Value random_listed_value(std::mt19937& random, TextArena& arena) {
  if (random() % 3 == 0)
    return Value::of_integer((std::int64_t{1} << (random() % 2 * 60)) + std::int64_t(random() % 9));
  std::string text(random() % 2 * 7, 'a');
  for (auto length = random() % 4; length > 0; --length) text += std::array{'\0', 'a', '\xC3'}.at(random() % 3);
  return Value::of_text(arena.keep(text));
}

TEST_CASE("the set of a list is the union of its values, and is stored whole") {
  std::mt19937 random(GENERATE(range(1U, 21U)));
  const Type type = GENERATE(Type::kText, Type::kNumber);
  TextArena arena;
  std::vector<Value> values(random() % 300);
  std::vector<Cut> pairs;
  for (Value& value : values) {
    value = random_listed_value(random, arena);
    if (value.type == type) pairs.insert(pairs.end(), {Cut::below(value), Cut::above(value)});
  }
  Filter filter{.attributes = {"a"}};
  append_finite_set(values, type, filter.cuts);
  REQUIRE((filter.cuts == overlap_of(pairs, 1)));

  filter.nodes = {{.end = 2},
                  {.kind = NodeKind::kIn, .type = type, .cut_count = static_cast<std::uint32_t>(filter.cuts.size())}};
  const std::string bytes = filter.encode();
  Filter decoded;
  decoded.decode(bytes);
  CHECK((decoded.cuts == filter.cuts));
}

}  // namespace
}  // namespace rangecast::matcher
