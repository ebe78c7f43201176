#include "matcher/json/json.h"

#include <algorithm>
#include <future>
#include <random>

#include <catch2/catch.hpp>

#include <rangecast/input_error.h>

namespace rangecast::matcher {
namespace {

using Texts = std::vector<std::string>;

// Writes one random document twice, with and without white space.
class OddDocument {
 public:
  OddDocument(unsigned seed, bool needs_stand_ins) : random_(seed), needs_stand_ins_(needs_stand_ins) {
    add_value(seed % 6);
    spaced += pick({"", " ", "\n"});
  }

  std::string spaced;
  Texts values;  // The compact text of every value, each container before its contents.

 private:
  std::string pick(std::initializer_list<const char*> choices) {
    return std::data(choices)[random_() % choices.size()];
  }

  std::string digits(std::size_t most) {
    std::string text(1, static_cast<char>('1' + (random_() % 9)));
    for (std::size_t more = random_() % most; more > 0; --more) text += static_cast<char>('0' + (random_() % 10));
    return text;
  }

  std::string number() {
    std::string text = pick({"", "-"});
    text += random_() % 5 == 0 ? "0" : digits(needs_stand_ins_ ? 30 : 18);
    if (random_() % 2 == 0) text += '.' + digits(25) + pick({"", "00"});
    if (random_() % 3 == 0) text += pick({"e", "E+", "e-", "E00"}) + digits(needs_stand_ins_ ? 4 : 2);
    return text;
  }

  std::string string() {
    std::string text = "\"";
    for (std::size_t pieces = random_() % 8; pieces > 0; --pieces) {
      text += needs_stand_ins_ && random_() % 4 == 0
                  ? pick({R"(\ud800)", R"(\uDBFF)", R"(\udc00)", R"(\uDFFF)"})
                  : pick({"a", " ", "ö", ",", ":", "]", "{", "1e999", "ud800", R"(\")", R"(\\)", R"(\/)", R"(\n)",
                          R"(\u0000)", R"(\u00F6)", R"(\ud83d\ude00)"});
    }
    return text + '"';
  }

  void add_token(const std::string& token) {
    spaced += pick({"", "", "", " ", "\t", "\r\n  "}) + token;
    compact_ += token;
  }

  void add_value(unsigned depth) {
    const std::size_t place = values.size();
    const std::size_t start = compact_.size();
    values.emplace_back();
    if (depth == 0) {
      add_token(random_() % 2 == 0 ? number() : random_() % 3 > 0 ? string() : pick({"true", "false", "null"}));
    } else {
      const bool is_object = random_() % 2 == 0;
      add_token(is_object ? "{" : "[");
      for (std::size_t left = random_() % 9; left > 0; --left) {
        if (is_object) add_token(string());
        if (is_object) add_token(":");
        add_value(random_() % 2 == 0 ? 0 : depth - 1);
        if (left > 1) add_token(",");
      }
      add_token(is_object ? "}" : "]");
    }
    values[place] = compact_.substr(start);
  }

  std::mt19937 random_;
  bool needs_stand_ins_;
  std::string compact_;
};

void add_texts(const Json& json, Texts& texts) {
  texts.push_back(json.text());
  if (json.is(JsonKind::kArray)) {
    for (const Json item : json.elements()) add_texts(item, texts);
  } else if (json.is(JsonKind::kObject)) {
    for (const JsonMember member : json.members()) add_texts(member.value, texts);
  }
}

Texts texts_in(const Json& json) {
  Texts texts;
  add_texts(json, texts);
  return texts;
}

TEST_CASE("every value of a random document gives its own bytes, less white space") {
  JsonParser parser;  // Each document finds what the one before has left.
  for (unsigned seed = 0; seed < 1500; ++seed) {
    const OddDocument document(seed, seed % 5 < 3);
    CAPTURE(seed, document.spaced);
    REQUIRE(texts_in(parser.parse(document.spaced)) == document.values);
  }
}

TEST_CASE("several threads may ask a document for texts at once") {
  JsonParser parser;
  for (unsigned seed = 5; seed < 200; seed += 6) {
    const OddDocument document(seed, true);
    const Json json = parser.parse(document.spaced);
    std::future<Texts> other = std::async(std::launch::async, texts_in, json);
    CAPTURE(seed);
    CHECK(texts_in(json) == document.values);
    CHECK(other.get() == document.values);
  }
}

TEST_CASE("a number is huge only past 64 bits or past the doubles") {
  const auto [text, kind] = GENERATE(table<std::string, JsonKind>({
      {"-9223372036854775808", JsonKind::kInteger},
      {"-9223372036854775809", JsonKind::kHugeNumber},
      {"18446744073709551615", JsonKind::kLargeInteger},
      {"18446744073709551616", JsonKind::kHugeNumber},
      {"28446744073709551616", JsonKind::kHugeNumber},
      {"123456789012345678901234.0", JsonKind::kReal},
      {"1.7976931348623157e308", JsonKind::kReal},
      {"1.7976931348623159e308", JsonKind::kHugeNumber},
      {"-1E+99999999999999999999", JsonKind::kHugeNumber},
      {std::string(400, '9') + ".5", JsonKind::kHugeNumber},
      {"1e-999", JsonKind::kReal},
      {"0e999", JsonKind::kReal},
      {R"("1e999")", JsonKind::kString},
  }));
  CAPTURE(text);
  JsonParser parser;
  CHECK(parser.parse(text).kind() == kind);
  CHECK(parser.parse(R"({"before":1e999,"x":)" + text + '}').find("x")->kind() == kind);
}

TEST_CASE("a huge number is read by its digits or its nearest double, or is refused") {
  JsonParser parser;
  const Json integer = parser.parse("123456789012345678901234");
  CHECK(integer.exact_string() == "123456789012345678901234");
  CHECK(integer.number() == 123456789012345678901234.0);
  CHECK_THROWS_WITH(integer.count(), Catch::StartsWith("123456789012345678901234 is too large for 64 bits"));
  CHECK_THROWS_WITH(parser.parse("-1e999").number(), Catch::StartsWith("-1e999 is too large for a double"));
  CHECK_THROWS_WITH(parser.parse(R"("12")").number(), R"(expected a number, not "12")");
}

TEST_CASE("a lone surrogate is read as the replacement character, but is no exact string") {
  JsonParser parser;
  const Json json = parser.parse(R"({"lone":"\udc00\ud800\ud83d\ude00\ud800\u0041","pair":"\ud83d\ude00\\ud800"})");
  CHECK(json.find("lone")->string() == "\uFFFD\uFFFD\U0001F600\uFFFDA");
  CHECK_THROWS_WITH(json.find("lone")->exact_string(), Catch::StartsWith("has a lone surrogate"));
  CHECK(json.find("pair")->exact_string() == "\U0001F600\\ud800");
  CHECK(parser.parse(R"("\udc00")").string() == "\uFFFD");
}

TEST_CASE("malformed JSON is an error, also beside a value that needs a stand-in") {
  const std::string text = GENERATE(
      as<std::string>(), "01", "1.e3", "-", ".5", "+1", "1e", "NaN", "0123456789012345678901234", "1.e999", "1e999x",
      "1e999e9", "--1e999", "1e999 1e999", R"(1e999"a")", "{1e999:1}", "{123456789012345678901234\n:1}", R"("\ud80")",
      R"("\ud800\u12")", R"("\ud800\x")", R"("\ud800)", R"("\ud800\)", "\"\\ud800\xFF\"");
  CAPTURE(text);
  JsonParser parser;
  CHECK_THROWS_AS(parser.parse(text), InputError);
  CHECK_THROWS_AS(parser.parse("[1e999," + text + ']'), InputError);
  CHECK(parser.parse("[ 1.0 ]").text() == "[1.0]");
}

}  // namespace
}  // namespace rangecast::matcher
