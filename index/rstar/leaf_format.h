// The bytes of a leaf's cluster unit: the data page of the R*-tree, and after it the objects of its entries. An object
// is a Shape and then its label.
#pragma once

#include <array>
#include <cstdint>

#include "index/box.h"
#include "index/geometry/refiner.h"
#include "storage/page.h"

namespace rangecast::index {

inline constexpr std::size_t kMostLeafEntries = 96;

struct LeafEntry {
  MemberId id = 0;
  std::uint32_t place = 0;       // The object's offset, or the unit that it has to itself.
  std::uint16_t size_bytes = 0;  // Of the object. 0 if it has a unit to itself.
  std::uint16_t label_bytes = 0;
  FiveCorner five_corner;
  std::uint8_t fills_box = 0;
  std::uint8_t tag = 0;  // The owner's.

  bool has_own_unit() const { return size_bytes == 0; }
};

struct DataPage {
  BoxColumns<kMostLeafEntries> boxes;
  std::array<LeafEntry, kMostLeafEntries> entries;
  std::array<std::byte, 256> unused{};  // So that reading an object never reads this page again.

  Approximation approximation(std::size_t slot) const {
    return {boxes[slot], entries[slot].five_corner, entries[slot].fills_box != 0};
  }
};
static_assert(sizeof(LeafEntry) == 24 && sizeof(DataPage) == storage::kPageBytes, "these are stored as they are");

// Views of an object's bytes.
struct ShapeObject {
  static ShapeObject at(const void* bytes, const LeafEntry& entry) {
    const Shape shape(bytes);
    return {shape, {shape.bytes().data() + shape.bytes().size(), entry.label_bytes}};
  }

  Shape shape;
  std::string_view label;
};

}  // namespace rangecast::index
