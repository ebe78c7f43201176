#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <functional>
#include <list>
#include <span>
#include <string>
#include <string_view>

#include <boost/unordered/unordered_flat_map.hpp>

namespace rangecast::index {

// Numbers that are close should stand for objects that are close on disk.
using ObjectId = std::uint32_t;

enum class JoinSide : std::uint8_t { kLeft, kRight };

struct ObjectRef {
  JoinSide side;
  ObjectId id;
};

struct CandidatePair {
  ObjectId left;
  ObjectId right;

  auto operator<=>(const CandidatePair&) const = default;
};

// Where the objects of a join come from.
class ObjectSource {
 public:
  virtual ~ObjectSource() = default;
  // Known without reading it.
  virtual std::size_t size_of(ObjectRef object) const = 0;
  virtual std::string load(ObjectRef object) = 0;
  // The objects of these are the ones that will be loaded until the next call.
  virtual void expect(std::span<const CandidatePair> /*pairs*/) {}
};

// The application cache of Abel, Gaede, Power and Zhou, "Resequencing and Clustering to Improve the Performance of
// Spatial Joins": it holds single objects, and so more of what a join needs than the same bytes of pages would. It
// drops the least recently used, but always has room for the latest of each side.
class ObjectCache {
 public:
  // Keeps the reference.
  ObjectCache(ObjectSource& source, std::size_t capacity)
      : source_(&source), capacity_(capacity), limits_{capacity, capacity} {}

  std::size_t capacity() const { return capacity_; }
  ObjectSource& source() const { return *source_; }
  // The most that each side may take.
  void divide(std::size_t left, std::size_t right) { limits_ = {left, right}; }

  // The view lasts until the next call for the same side.
  std::string_view get(ObjectRef object);
  bool contains(ObjectRef object) const { return places_.contains(key_of(object)); }

  std::uint64_t loads() const { return loads_; }

 private:
  struct Entry {
    ObjectRef object;
    std::uint64_t last_use;
    std::size_t size;
    std::string bytes;
  };

  static std::uint64_t key_of(ObjectRef object) {
    return (std::uint64_t{object.id} * 2) + static_cast<std::uint64_t>(object.side);
  }
  void make_room(std::size_t side, std::size_t size);

  ObjectSource* source_;
  std::size_t capacity_;
  std::array<std::size_t, 2> limits_;
  std::array<std::size_t, 2> used_{};
  std::array<std::list<Entry>, 2> entries_;  // The least recently used first.
  boost::unordered_flat_map<std::uint64_t, std::list<Entry>::iterator> places_;
  std::uint64_t uses_ = 0;
  std::uint64_t loads_ = 0;
};

}  // namespace rangecast::index
