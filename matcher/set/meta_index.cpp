#include "matcher/set/meta_index.h"

#include <algorithm>

#include <xxhash.h>

#include "matcher/formula/formula.h"
#include "matcher/set/keys.h"

namespace rangecast::matcher {
namespace {

using index::SortedEntry;

// An entry's field is a hash of the attribute's name, above one of these. A value has an entry for its own type, and
// for each type but text that it spells. Entries are stored, so a change to any of this needs a migration.
constexpr std::uint64_t kKindsPerName = 8;
constexpr std::uint64_t kOtherKind = 4;  // A range or an object. The kinds before it are the Types.
constexpr std::uint32_t kLastDetail = 0xFFFFFFFF;

std::uint64_t field_of(std::string_view name, std::uint64_t kind) {
  return (XXH3_64bits(name.data(), name.size()) * kKindsPerName) + kind;
}

// Text sorts by its first bytes, and then by a hash, which tells texts with the same start apart.
SortedEntry entry_for(std::string_view name, const Value& value, Handle handle) {
  const auto scale = static_cast<Scale>(value.type);
  return {field_of(name, static_cast<std::uint64_t>(value.type)),
          rounded_keys(scale, {Cut::below(value), Cut::above(value)}).interval.low,
          value.type == Type::kText ? static_cast<std::uint32_t>(XXH3_64bits(value.text.data(), value.text.size())) : 0,
          handle};
}

std::vector<SortedEntry> entries_for(Handle handle, std::string_view meta) {
  std::vector<SortedEntry> entries;
  if (!meta.starts_with('{')) return entries;
  thread_local JsonParser parser;
  thread_local Event event;
  event.read_meta(parser.parse(meta));
  for (const Attribute& attribute : event.attributes()) {
    if (attribute.has_object || !attribute.ranges.empty())
      entries.push_back({.field = field_of(attribute.name, kOtherKind), .id = handle});
    for (const Value& value : attribute.values) {
      for (const Type type : kTypes) {
        Spelling unused;
        const auto reading = type == value.type || type != Type::kText ? read_as(value, type, unused) : std::nullopt;
        if (reading) entries.push_back(entry_for(attribute.name, *reading, handle));
      }
    }
  }
  std::ranges::sort(entries);
  entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
  return entries;
}

struct EntryRange {
  SortedEntry first;
  SortedEntry last;
};
using EntryRanges = std::vector<EntryRange>;

EntryRanges ranges_for(const Filter& filter, const Node& condition) {
  const std::string_view name = filter.attributes[condition.attribute];
  EntryRanges ranges;
  const auto add_keys = [&](std::uint64_t kind, index::Interval keys) {
    ranges.push_back({{field_of(name, kind), keys.low}, {field_of(name, kind), keys.high, kLastDetail, kLastDetail}});
  };
  add_keys(kOtherKind, index::kFree);
  const CutSpan set = filter.cuts_of(condition);
  if ((condition.kind == NodeKind::kIn || condition.kind == NodeKind::kHasAny) && is_finite(set)) {
    for (std::size_t pair = 0; pair < set.size(); pair += 2) {
      for (const Type type : kTypes) {
        Spelling unused;
        const auto reading = type == condition.type || condition.type == Type::kText
                                 ? read_as(set[pair].value, type, unused)
                                 : std::nullopt;
        if (reading) ranges.push_back({entry_for(name, *reading, 0), entry_for(name, *reading, kLastDetail)});
      }
    }
    return ranges;
  }
  for (std::size_t pair = 0; pair < set.size(); pair += 2) {
    add_keys(static_cast<std::uint64_t>(condition.type),
             rounded_keys(static_cast<Scale>(condition.type), {set[pair], set[pair + 1]}).interval);
  }
  // Numbers and booleans can be read as text, but do not sort by it.
  for (const Type type : kTypes) {
    if (!condition.tests_value() ||
        (condition.type == Type::kText && (type == Type::kNumber || type == Type::kBoolean))) {
      add_keys(static_cast<std::uint64_t>(type), index::kFree);
    }
  }
  return ranges;
}

// Of an AND, the operand with the fewest entries serves.
std::optional<EntryRanges> ranges_for(const index::SortedIndex& entries, const Filter& filter, std::uint32_t index) {
  const Node& node = filter.nodes[index];
  if (node.kind == NodeKind::kNull || node.kind > NodeKind::kHasAny ||
      (node.is_condition() && is_formula_name(filter.attributes[node.attribute])))
    return std::nullopt;
  if (node.is_condition()) return ranges_for(filter, node);
  std::optional<EntryRanges> chosen = node.kind == NodeKind::kOr ? std::optional(EntryRanges()) : std::nullopt;
  std::size_t fewest = std::numeric_limits<std::size_t>::max();
  filter.all_operands(index, [&](std::uint32_t operand) {
    std::optional<EntryRanges> ranges = ranges_for(entries, filter, operand);
    if (node.kind == NodeKind::kOr) {
      if (!ranges) chosen.reset();
      if (chosen) chosen->insert(chosen->end(), ranges->begin(), ranges->end());
      return chosen.has_value();
    }
    if (!ranges) return true;
    std::size_t count = 0;
    for (const EntryRange& range : *ranges) count += entries.count(range.first, range.last);
    if (count < fewest) chosen = std::move(ranges);
    fewest = std::min(fewest, count);
    return true;
  });
  return chosen;
}

}  // namespace

void MetaIndex::add(Handle handle, std::string_view meta) {
  for (const SortedEntry& entry : entries_for(handle, meta)) entries_.insert(entry);
}

void MetaIndex::remove(Handle handle, std::string_view meta) {
  for (const SortedEntry& entry : entries_for(handle, meta)) entries_.erase(entry);
}

std::optional<std::vector<Handle>> MetaIndex::candidates(const Filter& filter) const {
  const std::optional<EntryRanges> ranges = ranges_for(entries_, filter, 0);
  if (!ranges) return std::nullopt;
  std::vector<Handle> handles;
  const auto drop_repeats = [&] {
    std::ranges::sort(handles);
    handles.erase(std::unique(handles.begin(), handles.end()), handles.end());
  };
  for (const EntryRange& range : *ranges) {
    entries_.for_each(range.first, range.last, [&](std::span<const SortedEntry> run) {
      for (const SortedEntry& entry : run) handles.push_back(entry.id);
      return true;
    });
    if (handles.size() > 2 * entries_.size()) drop_repeats();
  }
  drop_repeats();
  return handles;
}

void MetaIndex::verify(const SubscriptionTable& table) const {
  entries_.verify();
  std::size_t count = 0;
  table.for_each(0, std::nullopt, [&](Handle handle, const Subscription& subscription) {
    for (const SortedEntry& entry : entries_for(handle, subscription.meta)) {
      storage::expect_stored(entries_.count(entry, entry) == 1, "a subscription is found by its meta");
      ++count;
    }
    return true;
  });
  storage::expect_stored(count == entries_.size(), "every entry for meta has its subscription");
}

}  // namespace rangecast::matcher
