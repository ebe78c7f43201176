#include "index/geometry/trapezoids.h"

#include <optional>
#include <set>
#include <utility>

#include "index/geometry/orientation.h"

namespace rangecast::index {
namespace {

// A line moves north over the polygon, and knows the edges that it crosses from west to east. Each western side among
// them has a trapezoid open, which ends when anything changes next to it.
class Sweep {
 public:
  explicit Sweep(std::span<const Point> vertices)
      : vertices_(vertices), crossed_(WestOf{this}), states_(vertices.size()) {}

  std::vector<Component> run(std::span<const EdgeNumber> edges) {
    std::vector<EdgeNumber> starts(edges.begin(), edges.end());
    std::vector<EdgeNumber> ends = starts;
    std::ranges::sort(starts, {}, [&](EdgeNumber edge) { return vertices_[lower(edge)].y; });
    std::ranges::sort(ends, {}, [&](EdgeNumber edge) { return vertices_[upper(edge)].y; });
    auto start = starts.begin();
    for (auto end = ends.begin(); end != ends.end();) {
      level_ = upper(*end);
      if (start != starts.end() && vertices_[lower(*start)].y < vertices_[level_].y) level_ = lower(*start);
      for (; end != ends.end() && vertices_[upper(*end)].y == vertices_[level_].y; ++end) remove(*end);
      for (; start != starts.end() && vertices_[lower(*start)].y == vertices_[level_].y; ++start) add(*start);
      open_trapezoids();
    }
    return std::move(trapezoids_);
  }

 private:
  struct WestOf {
    bool operator()(EdgeNumber one, EdgeNumber other) const {
      const Edge first = sweep->northwards(one);
      const Edge second = sweep->northwards(other);
      return first.from.y >= second.from.y ? side_of_edge(second, first) > 0 : side_of_edge(first, second) < 0;
    }
    // Edges do not cross, so the side on which the later one starts is the side on which it stays.
    static int side_of_edge(const Edge& earlier, const Edge& later) {
      const int side = side_of(earlier, later.from);
      return side != 0 ? side : side_of(earlier, later.to);
    }
    const Sweep* sweep;
  };
  using Crossed = std::multiset<EdgeNumber, WestOf>;
  struct State {
    std::optional<Crossed::iterator> place;
    std::optional<Component> open;
  };

  bool is_western(EdgeNumber edge) const { return vertices_[edge].y > vertices_[edge + 1].y; }
  std::uint32_t lower(EdgeNumber edge) const { return is_western(edge) ? edge + 1 : edge; }
  std::uint32_t upper(EdgeNumber edge) const { return is_western(edge) ? edge : edge + 1; }
  Edge northwards(EdgeNumber edge) const { return {vertices_[lower(edge)], vertices_[upper(edge)]}; }

  void add(EdgeNumber edge) {
    states_[edge].place = crossed_.insert(edge);
    close_beside(*states_[edge].place);
  }

  void remove(EdgeNumber edge) {
    const Crossed::iterator place = *std::exchange(states_[edge].place, std::nullopt);
    close_beside(place);
    crossed_.erase(place);
  }

  void close_beside(Crossed::iterator place) {
    if (place != crossed_.begin()) close(*std::prev(place));
    close(*place);
  }

  void close(EdgeNumber edge) {
    changed_.push_back(edge);
    if (std::optional<Component> open = std::exchange(states_[edge].open, std::nullopt)) {
      open->top = level_;
      trapezoids_.push_back(*open);
    }
  }

  void open_trapezoids() {
    for (const EdgeNumber edge : changed_) {
      State& state = states_[edge];
      if (!state.place || !is_western(edge) || std::next(*state.place) == crossed_.end()) continue;
      state.open = Component{.first = edge, .last = *std::next(*state.place), .bottom = level_};
    }
    changed_.clear();
  }

  std::span<const Point> vertices_;
  Crossed crossed_;
  std::vector<State> states_;  // By edge.
  std::vector<EdgeNumber> changed_;
  std::uint32_t level_ = 0;  // A vertex on the line.
  std::vector<Component> trapezoids_;
};

}  // namespace

std::vector<Component> trapezoids_of(std::span<const Point> vertices, std::span<const EdgeNumber> edges) {
  return Sweep(vertices).run(edges);
}

Rect bounds_of(const Component& component, std::span<const Point> vertices) {
  constexpr double kInterpolationError = 1e-12;
  Rect bounds;
  if (component.is_run()) {
    for (const Point vertex : vertices.subspan(component.first, component.last - component.first + 2)) {
      bounds = bounds.joined(rect_of(vertex, vertex));
    }
    return bounds;
  }
  for (const EdgeNumber side : {component.first, component.last}) {
    const Point from = vertices[side];
    const Point to = vertices[side + 1];
    for (const double y : {vertices[component.bottom].y, vertices[component.top].y}) {
      const double x = from.x + ((to.x - from.x) * ((y - from.y) / (to.y - from.y)));
      bounds = bounds.joined({x - kInterpolationError, y, x + kInterpolationError, y});
    }
  }
  return bounds;
}

}  // namespace rangecast::index
