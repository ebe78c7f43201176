#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "index/geometry/rect.h"

namespace rangecast::bench {

// Boost.Geometry's R*-tree of rectangles, with 16 entries to a node. A rectangle's id is its place among them.
class BoostPlaneTree {
 public:
  BoostPlaneTree(std::span<const index::Rect> rects, bool in_bulk);
  ~BoostPlaneTree();

  // Appends those that overlap the window.
  void search(const index::Rect& window, std::vector<std::uint32_t>& ids) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace rangecast::bench
