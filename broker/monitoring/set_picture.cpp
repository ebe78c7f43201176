#include "broker/monitoring/set_picture.h"

#include <cmath>
#include <map>

#include <fmt/core.h>

#include "matcher/events/element_names.h"
#include "matcher/formula/formula_text.h"

namespace rangecast::broker {
namespace {

using matcher::Scale;

constexpr std::size_t kMostOutlines = 4000;
constexpr std::size_t kMostOutlinesFromDisk = 200;
constexpr std::size_t kMostOutlineBytes = std::size_t{2} << 20;
constexpr std::size_t kMostVerticesShown = 200;
constexpr std::size_t kLongestMetaShown = 400;

struct Axis {
  std::string_view attribute;
  Scale scale;
};

std::string key_text(index::Key key, Scale scale) {
  if (scale == Scale::kTextOrder) {
    std::string start;
    for (; key >> 56 >= ' ' && key >> 56 < 0x7F; key <<= 8) start += static_cast<char>(key >> 56);
    return '\'' + start + "…'";
  }
  const double value = index::value_of(key);
  if (!std::isfinite(value)) return key < index::key_of(0) ? "−∞" : "∞";
  if (scale != Scale::kTime) return fmt::format("{:.6g}", std::abs(value) < 1e-300 ? 0 : value);
  return matcher::literal_text(matcher::Value::of_time(std::llround(value / 1e6), 0));
}

// Such as "price starts from 400 to 520 and ends from 610".
std::string variation_text(const index::Variation& variation, const Axis& axis) {
  std::string text = matcher::is_formula_name(axis.attribute) ? matcher::name_text(axis.attribute)
                                                              : matcher::dotted_name(axis.attribute);
  if (axis.scale == Scale::kPairs) return text + " has one of some pairs of items or parts";
  if (axis.scale >= Scale::kExcludedItems) return text + " lacks some items";
  if (axis.scale >= Scale::kItems) return text + " has one of some items";
  if (axis.scale == Scale::kPresence) return text + " is present";
  if (axis.scale == Scale::kTextIdentity) return text + " is in one part of the texts, by their hashes";
  if (axis.scale == Scale::kAbsence) return text + " is missing";
  if (axis.scale == Scale::kPattern) return text + " has one of some prefixes, suffixes or parts, by their hashes";
  if (axis.scale == Scale::kExcludedPattern) return text + " lacks some prefixes, suffixes or parts";
  if (axis.scale >= Scale::kWest)
    text += axis.scale == Scale::kWest || axis.scale == Scale::kEast ? " longitude" : " latitude";
  // An interval ends no earlier than it starts, so these say nothing more.
  index::Interval starts = variation.starts;
  index::Interval ends = variation.ends;
  if (starts.high >= ends.high) starts.high = index::kLastKey;
  if (ends.low <= starts.low) ends.low = index::kFirstKey;
  std::string limits;
  for (const auto& [verb, keys] : {std::pair(" starts", starts), {" ends", ends}}) {
    std::string range = keys.low > index::kFirstKey ? " from " + key_text(keys.low, axis.scale) : "";
    if (keys.high < index::kLastKey) range += (range.empty() ? " by " : " to ") + key_text(keys.high, axis.scale);
    if (!range.empty()) limits.append(limits.empty() ? "" : " and").append(verb).append(range);
  }
  return text + (limits.empty() ? " is bounded" : limits);
}

std::map<index::Dimension, Axis> axes_of(const matcher::AttributeCatalog& catalog) {
  std::map<index::Dimension, Axis> axes;
  for (const matcher::AttributeCatalog::Entry& entry : catalog.entries()) {
    for (std::size_t scale = 0; scale < matcher::kScalesWithKeys; ++scale) {
      if (entry.uses(static_cast<Scale>(scale)))
        axes[entry.dimensions.at(scale)] = {entry.name, static_cast<Scale>(scale)};
    }
  }
  if (!catalog.absence_keys().empty()) axes[catalog.absence_dimension()] = {"an attribute", Scale::kAbsence};
  return axes;
}

void write_point(index::Point point, matcher::JsonWriter& json) {
  json.number(std::round(point.x * 1e6) / 1e6).number(std::round(point.y * 1e6) / 1e6);
}

void write_outline(const index::Shape& shape, matcher::JsonWriter& json) {
  if (shape.is_circle()) {
    write_point(shape.circle().center, json.key("circle").begin_array());
    json.number(shape.circle().radius_m).end_array();
    return;
  }
  if (shape.is_corridor()) return write_outline(shape.core(), json.key("radius").number(shape.radius_m()));
  const std::size_t stride = 1 + (shape.header().vertices / kMostVerticesShown);
  json.key("filled").boolean(shape.has_area()).key("paths").begin_array();
  for (std::size_t number = 0; number < std::min<std::size_t>(shape.header().parts, kMostVerticesShown); ++number) {
    const index::Part part = shape.part(number);
    json.begin_array();
    for (std::size_t vertex = part.begin; vertex + 1 < part.end; vertex += stride)
      write_point(shape.vertex(vertex), json);
    write_point(shape.vertex(part.end - 1), json);
    json.end_array();
  }
  json.end_array();
}

}  // namespace

void write_clusters(const matcher::SubscriptionSet& set, matcher::JsonWriter& json) {
  const std::map<index::Dimension, Axis> axes = axes_of(set.filters().catalog());
  std::map<const index::Cluster*, std::size_t> numbers;
  json.begin_array();
  for (const matcher::TreeKind kind : matcher::kTreeKinds) {
    const index::ClusterTree* tree = set.filters().tree(kind);
    if (tree == nullptr) continue;
    index::for_each_cluster(tree->root(), [&](const index::Cluster& cluster) {
      numbers.emplace(&cluster, numbers.size());
      json.begin_object().key("parent").raw(cluster.parent != nullptr ? std::to_string(numbers.at(cluster.parent))
                                                                      : "null");
      json.key("relation").string(matcher::relation_name(relation_of(kind))).key("members").number(cluster.members);
      json.key("visit_rate").number(cluster.visit_rate).key("signature").begin_array();
      for (const index::Variation& variation : cluster.signature.variations()) {
        const auto axis = axes.find(variation.dimension);
        if (axis != axes.end()) json.string(variation_text(variation, axis->second));
      }
      json.end_array().end_object();
    });
  }
  json.end_array();
}

void write_outlines(const matcher::SubscriptionSet& set, matcher::JsonWriter& json) {
  const matcher::SubscriptionTable& table = set.table();
  const std::size_t end = set.filters().shapes().attributes().empty() ? 0 : table.handle_count();
  const std::size_t stride = 1 + (table.size() / (set.buffers().is_tight() ? kMostOutlinesFromDisk : kMostOutlines));
  const std::size_t full = json.text().size() + kMostOutlineBytes;
  std::string record;
  matcher::Filter filter;
  json.begin_array();
  for (std::size_t number = 0; number < end && json.text().size() < full; number += stride) {
    const auto handle = static_cast<matcher::Handle>(number);
    if (!table.contains(handle)) continue;
    const matcher::Subscription subscription = table.read(handle, record);
    filter.decode(subscription.filter);
    for (const matcher::Node& node : filter.nodes) {
      if (!node.is_spatial() || node.shape().is_empty()) continue;
      json.begin_object().key("id").string(subscription.id);
      if (!subscription.meta.empty() && subscription.meta.size() <= kLongestMetaShown)
        json.key("meta").raw(subscription.meta);
      write_outline(node.shape(), json);
      json.end_object();
    }
  }
  json.end_array();
}

}  // namespace rangecast::broker
