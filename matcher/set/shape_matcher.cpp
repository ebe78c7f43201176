#include "matcher/set/shape_matcher.h"

#include <algorithm>

namespace rangecast::matcher {
namespace {

using index::Predicate;

void warn_of_shapes(const Attribute& attribute, std::vector<Warning>& warnings) {
  if (!attribute.is_present()) return;
  if (attribute.values.empty()) return warn_of_type(attribute, Type::kShape, &warnings);
  for (const Value& value : attribute.values) {
    const EventShape* shape = attribute.find_shape(value);
    if (shape == nullptr) return warn_of_type({attribute.name, {&value, 1}}, Type::kShape, &warnings);
    if (!shape->warning.empty()) return warnings.push_back({std::string(attribute.name), std::string(shape->warning)});
  }
}

}  // namespace

void ShapeMatcher::find_alone(const ShapeIndex& shapes, const Event& event, std::vector<Handle>& matches,
                              std::vector<Warning>& warnings) {
  const auto test = [&](const ShapeIndex::Trees& trees, const Attribute& attribute) {
    warn_of_shapes(attribute, warnings);
    if (trees.alone.size() > 0) search(trees.alone, attribute, matches);
  };
  if (shapes.attributes().size() <= event.attributes().size()) {
    for (const auto& [name, trees] : shapes.attributes()) {
      if (const Attribute* attribute = event.find(name)) test(trees, *attribute);
    }
    return;
  }
  for (const Attribute& attribute : event.attributes()) {
    if (const auto named = shapes.attributes().find(attribute.name); named != shapes.attributes().end())
      test(named->second, attribute);
  }
}

void ShapeMatcher::search(const index::RStarTree& tree, const Attribute& attribute, std::vector<Handle>& matches) {
  const auto select = [&](const index::LeafEntry& entry, bool is_sure) {
    if (!is_sure || !is_place(entry)) return true;
    matches.push_back(entry.id);
    return false;
  };
  const auto refine = [&](const index::LeafEntry& entry, const index::ShapeObject& object) {
    if (refiner_.refine(static_cast<Predicate>(entry.tag), object.shape)) matches.push_back(entry.id);
  };
  const auto before = std::ssize(matches);
  for (const Value& value : attribute.values) {
    const std::optional<index::Shape> shape = attribute.shape_of(value);
    if (!shape || shape->is_empty()) continue;
    refiner_.aim(*shape);
    tree.search(refiner_, index::RStarTree::Reads::kFewObjects, select, refine);
    if (&value == &attribute.values.front()) continue;
    std::sort(matches.begin() + before, matches.end());
    matches.erase(std::unique(matches.begin() + before, matches.end()), matches.end());
  }
}

bool ShapeMatcher::defer(const ShapeIndex& shapes, const Event& event, std::span<const Handle> candidates,
                         std::vector<Handle>& matches) {
  const Attribute* attribute =
      shapes.attributes().size() == 1 ? event.find(shapes.attributes().begin()->first) : nullptr;
  const auto shape = attribute != nullptr && attribute->values.size() == 1
                         ? attribute->shape_of(attribute->values.front())
                         : std::nullopt;
  if (!shape) return false;
  candidates_.insert(candidates_.end(), candidates.begin(), candidates.end());
  deferred_.push_back({*shape, candidates_.size(), &matches});
  return true;
}

void ShapeMatcher::test_deferred(const ShapeIndex& shapes) {
  if (deferred_.empty()) return;
  auto event = deferred_.begin();
  std::size_t tested = 0;
  refiner_.aim(event->geometry);
  shapes.units().read_each(candidates_, [&](const index::LeafEntry& entry, const index::ShapeObject& object) {
    if (tested++ == event->end) refiner_.aim((++event)->geometry);
    if (refiner_.holds(static_cast<Predicate>(entry.tag), object.shape)) event->matches->push_back(entry.id);
  });
  drop_deferred();
}

void ShapeMatcher::drop_deferred() {
  deferred_.clear();
  candidates_.clear();
}

}  // namespace rangecast::matcher
