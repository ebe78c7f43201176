#include "matcher/set/attribute_catalog.h"

#include "storage/invariant.h"

namespace rangecast::matcher {
namespace {

bool needs_dimension(const Node& node) {
  return node.is_condition() && node.kind != NodeKind::kNull && node.kind != NodeKind::kNotShape;
}

template <typename Visit>
void for_each_scale(const Filter& filter, const Node& node, const Visit& visit) {
  if (!node.is_spatial()) return visit(static_cast<std::size_t>(scale_of(filter, node)));
  for (const Scale scale : kShapeScales) visit(static_cast<std::size_t>(scale));
}

}  // namespace

void AttributeCatalog::add(const Filter& filter, std::vector<index::Dimension>& dimensions) {
  dimensions.assign(filter.nodes.size(), 0);
  for (std::size_t index = 0; index < filter.nodes.size(); ++index) {
    const Node& node = filter.nodes[index];
    if (!needs_dimension(node)) continue;
    const std::string_view name = filter.attributes[node.attribute];
    auto found = entries_.find(name);
    if (found == entries_.end()) found = entries_.try_emplace(std::string(name)).first;

    Entry& entry = found->second;
    for_each_scale(filter, node, [&](std::size_t scale) {
      if (entry.conditions[scale]++ == 0) {
        if (free_dimensions_.empty()) free_dimensions_.push_back(next_dimension_++);
        entry.dimensions[scale] = free_dimensions_.back();
        free_dimensions_.pop_back();
        ++revision_;
      }
      dimensions[index] = entry.dimensions[scale];
    });
  }
}

void AttributeCatalog::remove(const Filter& filter) {
  for (const Node& node : filter.nodes) {
    if (!needs_dimension(node)) continue;
    const auto found = entries_.find(filter.attributes[node.attribute]);
    storage::invariant(found != entries_.end(), "a filter that is removed was added");
    Entry& entry = found->second;
    for_each_scale(filter, node, [&](std::size_t scale) {
      if (--entry.conditions[scale] > 0) return;
      free_dimensions_.push_back(entry.dimensions[scale]);
      ++revision_;
    });
    if (entry.conditions == Entry().conditions) entries_.erase(found);
  }
}

std::vector<index::Dimension> AttributeCatalog::dimensions_of(const Filter& filter) const {
  std::vector<index::Dimension> dimensions;
  for (const Node& node : filter.nodes) {
    const Entry* entry =
        needs_dimension(node) && !node.is_spatial() ? find(filter.attributes[node.attribute]) : nullptr;
    dimensions.push_back(entry != nullptr ? entry->dimension(scale_of(filter, node)) : 0);
  }
  return dimensions;
}

void AttributeCatalog::save(storage::ByteWriter& out) const {
  out.varint(next_dimension_);
  out.varint(free_dimensions_.size());
  for (const index::Dimension dimension : free_dimensions_) out.varint(dimension);
  out.varint(entries_.size());
  for (const auto& [name, entry] : entries_) {
    out.text(name);
    out.varint(kScales);
    for (std::size_t scale = 0; scale < kScales; ++scale) {
      out.varint(entry.conditions[scale]);
      out.varint(entry.dimensions[scale]);
    }
  }
  texts_.save(out);
}

void AttributeCatalog::restore(storage::ByteReader& in) {
  const auto number = [&] { return static_cast<std::uint32_t>(in.varint()); };
  next_dimension_ = number();
  free_dimensions_.resize(number());
  for (index::Dimension& dimension : free_dimensions_) dimension = number();
  for (std::uint32_t count = number(); count > 0; --count) {
    Entry& entry = entries_[std::string(in.text())];
    for (std::size_t scale = 0, scales = number(); scale < scales; ++scale) {
      entry.conditions.at(scale) = number();
      entry.dimensions.at(scale) = number();
    }
  }
  texts_.restore(in);
}

}  // namespace rangecast::matcher
