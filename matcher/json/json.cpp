#include "matcher/json/json.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <type_traits>

#include <fmt/core.h>
#include <simdjson.h>

#include "matcher/json/json_document.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

namespace dom = simdjson::dom;
using Opaque = std::array<std::uintptr_t, 2>;

constexpr std::size_t kLongestNumberShownBytes = 60;

template <typename Item>
using Cursor = std::conditional_t<std::is_same_v<Item, Json>, dom::array::iterator, dom::object::iterator>;

template <typename T>
T get(const Json& json, const Opaque& handle, std::string_view expected) {
  T value{};
  if (std::bit_cast<dom::element>(handle).get(value) != simdjson::SUCCESS) json.fail_expecting(expected);
  return value;
}

std::string describe(simdjson::error_code error) {
  switch (error) {
    case simdjson::EMPTY:
      return "it is empty";
    case simdjson::UTF8_ERROR:
      return "it is not UTF-8";
    case simdjson::NUMBER_ERROR:
      return "a number is malformed";
    case simdjson::UNCLOSED_STRING:
      return "a string has no closing quote";
    case simdjson::STRING_ERROR:
      return "a string has a bad escape";
    case simdjson::UNESCAPED_CHARS:
      return "a string holds a raw line break or other control character";
    case simdjson::T_ATOM_ERROR:
    case simdjson::F_ATOM_ERROR:
    case simdjson::N_ATOM_ERROR:
      return "a word is not true, false or null";
    default:
      return "a bracket, comma, colon or quote is missing or out of place";
  }
}

std::string shortened_number(const std::string& text) {
  return text.size() <= kLongestNumberShownBytes ? text : text.substr(0, kLongestNumberShownBytes) + "...";
}

// Throws for any other value, and for a number past the doubles.
[[gnu::cold, gnu::noinline]] double nearest_to_huge_number(const Json& json) {
  const std::string_view digits = json.is(JsonKind::kHugeNumber) ? json.string() : "";
  double value = 0;
  if (std::from_chars(digits.begin(), digits.end(), value).ec != std::errc()) json.fail_expecting("a number");
  return value;
}

[[noreturn, gnu::noinline]] void fail_parsing(simdjson::error_code error, std::size_t deepest) {
  if (error == simdjson::MEMALLOC) throw std::bad_alloc();
  if (error == simdjson::DEPTH_ERROR)
    throw InputError("", fmt::format("not valid JSON: it is nested more than {} deep (limits.nesting)", deepest));
  throw InputError("", "not valid JSON: " + describe(error));
}

}  // namespace

template <typename Item>
Item Json::Items<Item>::operator*() const {
  const auto cursor = std::bit_cast<Cursor<Item>>(at_);
  if constexpr (std::is_same_v<Item, Json>) {
    return Json(std::bit_cast<Opaque>(*cursor));
  } else {
    return {cursor.key(), Json(std::bit_cast<Opaque>(cursor.value()))};
  }
}

template <typename Item>
Json::Items<Item>& Json::Items<Item>::operator++() {
  auto cursor = std::bit_cast<Cursor<Item>>(at_);
  at_ = std::bit_cast<Opaque>(++cursor);
  return *this;
}

template class Json::Items<Json>;
template class Json::Items<JsonMember>;

JsonKind Json::kind() const {
  switch (std::bit_cast<dom::element>(handle_).type()) {
    case dom::element_type::ARRAY:
      return JsonKind::kArray;
    case dom::element_type::OBJECT:
      return JsonKind::kObject;
    case dom::element_type::INT64:
      return JsonKind::kInteger;
    case dom::element_type::UINT64:
      return JsonKind::kLargeInteger;
    case dom::element_type::DOUBLE:
      return JsonKind::kReal;
    case dom::element_type::STRING:
      return JsonDocument::is_huge_number(std::bit_cast<dom::element>(handle_)) ? JsonKind::kHugeNumber
                                                                                : JsonKind::kString;
    case dom::element_type::BOOL:
      return JsonKind::kBoolean;
    default:
      return JsonKind::kNull;
  }
}

bool Json::boolean() const { return get<bool>(*this, handle_, "true or false"); }
std::int64_t Json::integer() const { return get<std::int64_t>(*this, handle_, "a whole number"); }
std::uint64_t Json::count() const { return get<std::uint64_t>(*this, handle_, "a whole number, 0 or more"); }
std::string_view Json::string() const { return get<std::string_view>(*this, handle_, "text"); }

double Json::number() const {
  double value = 0;
  return std::bit_cast<dom::element>(handle_).get(value) == simdjson::SUCCESS ? value : nearest_to_huge_number(*this);
}

std::string_view Json::exact_string() const {
  const std::string_view value = string();
  if (JsonDocument::has_lone_surrogate(std::bit_cast<dom::element>(handle_)))
    throw InputError("", R"(has a lone surrogate: an escape from \ud800 to \udfff that is only half of a character)");
  return value;
}

Json::Items<Json> Json::elements() const {
  const auto array = get<dom::array>(*this, handle_, "an array");
  Items<Json> items;
  items.at_ = std::bit_cast<Opaque>(array.begin());
  items.end_ = std::bit_cast<Opaque>(array.end());
  return items;
}

Json::Items<JsonMember> Json::members() const {
  const auto object = get<dom::object>(*this, handle_, "an object");
  Items<JsonMember> items;
  items.at_ = std::bit_cast<Opaque>(object.begin());
  items.end_ = std::bit_cast<Opaque>(object.end());
  return items;
}

std::optional<Json> Json::find(std::string_view key) const {
  dom::element value;
  const auto object = get<dom::object>(*this, handle_, "an object");
  if (object.at_key(key).get(value) != simdjson::SUCCESS || value.is_null()) return std::nullopt;
  return Json(std::bit_cast<Opaque>(value));
}

void Json::allow_only(std::span<const std::string_view> known) const {
  std::uint64_t seen = 0;
  for (const JsonMember member : members()) {
    const auto place = std::ranges::find(known, member.key);
    if (place == known.end()) throw InputError(std::string(member.key), unknown_name("key", member.key, known));
    const std::uint64_t bit = std::uint64_t{1} << (place - known.begin());
    if ((seen & bit) != 0) throw InputError(std::string(member.key), "is given twice");
    seen |= bit;
  }
}

std::string Json::text() const { return JsonDocument::text_of(std::bit_cast<dom::element>(handle_)); }

void Json::fail_expecting(std::string_view expected) const {
  if (is(JsonKind::kHugeNumber)) {
    const std::string number = text();
    const bool is_whole = number.find_first_of(".eE") == std::string::npos;
    throw InputError("", fmt::format("{} is too large for {}", shortened_number(number),
                                     is_whole ? "64 bits; write a long id in quotes, and a quantity with an exponent"
                                              : "a double, which ends near 1.8e308"));
  }
  const std::string found = is(JsonKind::kObject)   ? "an object"
                            : is(JsonKind::kArray)  ? "an array"
                            : is(JsonKind::kString) ? in_quotes(std::bit_cast<dom::element>(handle_).get_string())
                                                    : shortened_number(text());
  throw InputError("", fmt::format("expected {}, not {}", expected, found));
}

JsonParser::JsonParser(std::size_t deepest) : document_(std::make_unique<JsonDocument>(deepest)) {}
JsonParser::JsonParser(JsonParser&& other) noexcept = default;
JsonParser& JsonParser::operator=(JsonParser&& other) noexcept = default;
JsonParser::~JsonParser() = default;

[[gnu::flatten]] Json JsonParser::parse(std::string_view text) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  dom::element root;
  const simdjson::error_code error = document_->parse(text).get(root);
  if (error != simdjson::SUCCESS) fail_parsing(error, document_->deepest());
  return Json(std::bit_cast<Opaque>(root));
}

bool is_utf8(std::string_view text) { return simdjson::validate_utf8(text.data(), text.size()); }

}  // namespace rangecast::matcher
