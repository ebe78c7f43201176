// Reads JSON through simdjson, which this header keeps out of sight. Every fault is an InputError.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace rangecast::matcher {

inline constexpr std::size_t kDeepestJson = 128;

enum class JsonKind : std::uint8_t {
  kNull,
  kBoolean,
  kInteger,
  kLargeInteger,
  kReal,
  // An integer past 64 bits, or a number past the doubles. Json::is_number() is false for it, because number() would
  // round it or fail. Json::string() gives it as it was written.
  kHugeNumber,
  kString,
  kArray,
  kObject
};

class JsonDocument;
struct JsonMember;

// A view of one value. It is valid until its JsonParser parses again.
class Json {
 public:
  // Steps through the elements (Item is Json) or members (JsonMember) of a value.
  template <typename Item>
  class Items {
   public:
    Items begin() const { return *this; }
    std::default_sentinel_t end() const { return {}; }
    Item operator*() const;
    Items& operator++();
    bool operator==(std::default_sentinel_t /*end*/) const { return at_ == end_; }

   private:
    friend class Json;
    std::array<std::uintptr_t, 2> at_{};
    std::array<std::uintptr_t, 2> end_{};
  };

  JsonKind kind() const;
  bool is(JsonKind wanted) const { return kind() == wanted; }
  bool is_number() const { return is(JsonKind::kReal) || is(JsonKind::kInteger) || is(JsonKind::kLargeInteger); }

  // Each throws if the value is of another kind.
  bool boolean() const;
  std::int64_t integer() const;
  std::uint64_t count() const;  // A whole number that is not negative.
  double number() const;
  std::string_view string() const;  // A lone surrogate, such as \ud800, is read as U+FFFD.
  // Throws for a lone surrogate too. This is for names, where two that differ must not be read as one.
  std::string_view exact_string() const;
  Items<Json> elements() const;
  Items<JsonMember> members() const;

  // A member whose value is null counts as missing.
  std::optional<Json> find(std::string_view key) const;
  // Throws unless this is an object whose keys are all `known`, each at most once. At most 64 can be known.
  void allow_only(std::span<const std::string_view> known) const;

  // The value as it was written, less white space. Several threads may ask at once.
  std::string text() const;
  [[noreturn]] void fail_expecting(std::string_view expected) const;

 private:
  friend class JsonParser;
  friend struct JsonDom;
  explicit Json(const std::array<std::uintptr_t, 2>& handle) : handle_(handle) {}

  std::array<std::uintptr_t, 2> handle_;
};

struct JsonMember {
  std::string_view key;
  Json value;
};

// Keeps its buffers from one document to the next.
class JsonParser {
 public:
  JsonParser() : JsonParser(kDeepestJson) {}
  explicit JsonParser(std::size_t deepest);
  JsonParser(JsonParser&& other) noexcept;
  JsonParser& operator=(JsonParser&& other) noexcept;
  ~JsonParser();

  Json parse(std::string_view text);

 private:
  std::unique_ptr<JsonDocument> document_;
};

bool is_utf8(std::string_view text);

}  // namespace rangecast::matcher
