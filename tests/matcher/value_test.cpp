#include <catch2/catch.hpp>

#include "matcher/filter/like.h"
#include "matcher/json/json.h"
#include "matcher/json/json_writer.h"
#include "matcher/set/keys.h"
#include "matcher/set/term.h"
#include "matcher/value/spelling.h"

namespace rangecast::matcher {
namespace {

TEST_CASE("spellings of a time") {
  const auto [text, seconds] = GENERATE(table<std::string, std::int64_t>({
      {"1970-01-01", 0},
      {"2000-03-01T00:00:00Z", 951'868'800},
      {"2000-03-01T05:30:00+05:30", 951'868'800},
      {"2000-02-29T23:00-0100", 951'868'800},
      {"2016-12-31T23:59:60Z", 1'483'228'800},
      {"0001-01-01", -62'135'596'800},
  }));
  CAPTURE(text);
  REQUIRE(time_spelled_by(text).has_value());
  CHECK(time_spelled_by(text)->nearest == static_cast<double>(seconds) * 1e6);
}

TEST_CASE("texts that are no time") {
  const std::string text = GENERATE(as<std::string>(), "", "2026", "20260301", "2026-3-1", "1900-02-29", "2026-00-10",
                                    "2026-03-01T", "2026-03-01T24:00:00", "2026-03-01T12:00:00.",
                                    "2026-03-01T12:00:00+1", "2026-03-01Z", "2026-03-01T12:00:00Zx");
  CAPTURE(text);
  CHECK_FALSE(time_spelled_by(text).has_value());
}

TEST_CASE("texts that are no number") {
  const std::string text = GENERATE(as<std::string>(), "", "-", ".", "+-1", "1e", "1,5", "-inf", "NaN", "1e400", " 1");
  CAPTURE(text);
  CHECK_FALSE(number_spelled_by(text).has_value());
}

TEST_CASE("LIKE does not take exponential time") {
  std::string pattern;
  for (int part = 0; part < 200; ++part) pattern += "%a";
  CHECK_FALSE(is_like(std::string(5000, 'a'), pattern + "%b"));
  CHECK(is_like(std::string(5000, 'a'), pattern));
}

TEST_CASE("texts with a common start get keys that spread") {
  const std::string start = GENERATE("98", "customer-000000000");
  std::array<int, 8> counts{};
  for (int number = 0; number < 4000; ++number) {
    const std::string text = start + std::to_string(number);
    const index::Key key = Term{TermKind::kWhole, text}.key();
    REQUIRE(is_dictionary_key(key) == (text.size() > 7));
    ++counts.at((key >> 59) % 8);
  }
  for (const int count : counts) CHECK(count == Approx(500).margin(100));
}

TEST_CASE("any text survives being written as JSON") {
  std::string text = "é\"\\";
  for (int byte = 0; byte < 128; ++byte) text += static_cast<char>(byte);
  CHECK(JsonParser().parse(json_string(text)).string() == text);
}

}  // namespace
}  // namespace rangecast::matcher
