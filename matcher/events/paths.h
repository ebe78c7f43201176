// The two ways in which an EventReader follows keys into an event. A Path stands for the keys from the event's root
// down to some value, and below() extends it by one key.
#pragma once

#include <algorithm>
#include <optional>
#include <string_view>

#include <fmt/core.h>

#include <rangecast/input_error.h>

#include "matcher/events/attribute_table.h"
#include "matcher/value/text_arena.h"
#include "matcher/wanted_names.h"

namespace rangecast::matcher {

// Follows only the keys that lead to a wanted name.
class WantedPaths {
 public:
  using Path = WantedNames::Node;

  // Keeps the reference.
  explicit WantedPaths(const WantedNames& names) : names_(&names) {}

  const Path& root() const { return names_->root(); }
  // Null if nothing at or under the key is wanted.
  [[gnu::always_inline]] const Path* below(const Path& path, std::string_view key) const {
    return names_->below(path, key);
  }

  bool may_want(const Path& path, std::string_view key) const { return below(path, key) != nullptr; }
  // The path of the elements of the list at `path`. Null unless some ANY() reads them.
  const Path* elements_of(const Path& path) const {
    return path.elements != WantedNames::kRoot ? &names_->nodes_[path.elements] : nullptr;
  }

  static bool is_wanted(const Path& path) { return path.is_wanted; }
  static bool leads_on(const Path& path) { return path.children > 0; }
  // The path must be wanted.
  static AttributeName name_of(const Path& path) { return {path.text, path.name_hash, path.number}; }

 private:
  const WantedNames* names_;
};

// Follows every key, and joins the keys into dotted names.
class AllPaths {
 public:
  struct Path {
    AttributeName name;
    bool is_root = false;
  };
  // What happens to the members that come after the names have grown too large.
  enum class Excess : std::uint8_t { kIsError, kIsLeftOut };

  // Keeps the reference, and puts the names there.
  AllPaths(TextArena& arena, Excess excess) : arena_(&arena), excess_(excess) {}

  static Path root() { return {.is_root = true}; }
  std::optional<Path> below(const Path& path, std::string_view key) {
    const std::size_t prefix_bytes = path.is_root ? 0 : path.name.text.size() + 1;
    name_bytes_ += prefix_bytes + key.size();
    if (name_bytes_ > kMostNameBytes) {
      if (excess_ == Excess::kIsLeftOut) return std::nullopt;
      fail_for_size();
    }
    char* const bytes = arena_->allocate(prefix_bytes + key.size());
    if (!path.is_root) *std::ranges::copy(path.name.text, bytes).out = '.';
    std::ranges::copy(key, bytes + prefix_bytes);
    const std::string_view name(bytes, prefix_bytes + key.size());
    return Path{{name, NameKey(path.is_root ? key : name).hash()}};
  }

  static bool may_want(const Path& /*path*/, std::string_view /*key*/) { return true; }
  static const Path* elements_of(const Path& /*path*/) { return nullptr; }

  static bool is_wanted(const Path& /*path*/) { return true; }
  static bool leads_on(const Path& /*path*/) { return true; }
  static const AttributeName& name_of(const Path& path) { return path.name; }

 private:
  // A long name with many members below it would otherwise grow with the square of the event's size.
  static constexpr std::size_t kMostNameBytes = std::size_t{64} << 20;

  [[noreturn, gnu::noinline]] static void fail_for_size() {
    throw InputError("", fmt::format("the event's dotted names take more than {} MiB", kMostNameBytes >> 20));
  }

  TextArena* arena_;
  Excess excess_;
  std::size_t name_bytes_ = 0;
};

}  // namespace rangecast::matcher
