#include "index/cluster_tree/list_check.h"

#include <algorithm>

namespace rangecast::index {
namespace {

// How many survivors ahead of the one being checked have their lists fetched.
constexpr std::size_t kListsAhead = 6;

// The last of `keys` that is at most `key`, or the first. It takes no branch on what it finds.
Key last_up_to(std::span<const Key> keys, Key key) {
  const Key* first = keys.data();
  for (std::size_t count = keys.size(); count > 1;) {
    const std::size_t half = count / 2;
    first += first[half] <= key ? half : 0;
    count -= half;
  }
  return *first;
}

bool has_key(std::span<const Key> keys, Key key) { return last_up_to(keys, key) == key; }

bool share_a_key(std::span<const Key> one, std::span<const Key> other) {
  if (one.size() > other.size()) std::swap(one, other);
  return std::ranges::any_of(one, [&](Key key) { return has_key(other, key); });
}

bool satisfies(const KeyList& list, Interval interval, ProbeList held) {
  if (interval.is_point()) return has_key(list.keys, interval.low) == (list.kind == ListKind::kOneOf);
  if (held.keys.empty())
    return list.kind != ListKind::kOneOf || interval.contains(last_up_to(list.keys, interval.high));
  if (held.are_ranges) {
    return list.kind != ListKind::kOneOf ||
           std::ranges::any_of(list.keys, [&](Key key) { return held.meets({key, key}); });
  }
  if (list.kind != ListKind::kExcept) return share_a_key(list.keys, held.keys) == (list.kind == ListKind::kOneOf);
  return held.keys.size() > list.keys.size() || !std::ranges::includes(list.keys, held.keys);
}

bool passes(BoxView member, const ProbeBatch& batch, ProbeNumber probe) {
  for (const KeyList list : member.lists) {
    if (!satisfies(list, batch.column(list.dimension)[probe], batch.list_of(list.dimension, probe))) return false;
  }
  for (std::size_t bound = 0; batch.has_lists() && bound < member.size(); ++bound) {
    const ProbeList held = batch.list_of(member.dimensions[bound], probe);
    if (!held.keys.empty() && !held.meets(member.intervals[bound])) return false;
  }
  return true;
}

}  // namespace

std::size_t check_lists(UnitView unit, const ProbeBatch& batch, std::span<Survivor> survivors) {
  const bool has_lists = unit.header().used.list_words > 0;
  if (!has_lists && !batch.has_lists()) return survivors.size();
  std::size_t kept = 0;
  for (std::size_t index = 0, fetched = 1; index < survivors.size(); ++index) {
    for (; has_lists && fetched < std::min(index + kListsAhead, survivors.size()); ++fetched) {
      prefetch_line(unit.first_list_words() + survivors[std::min(fetched + kListsAhead, survivors.size() - 1)].slot);
      prefetch_line(unit.lists(survivors[fetched].slot).words().data());
    }
    const Survivor survivor = survivors[index];
    survivors[kept] = survivor;
    kept += passes(unit.box(survivor.slot), batch, survivor.probe) ? 1 : 0;
  }
  return kept;
}

}  // namespace rangecast::index
