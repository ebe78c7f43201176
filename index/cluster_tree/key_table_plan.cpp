#include "index/cluster_tree/key_table_plan.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <random>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>

#include "index/cluster_tree/member_listing.h"

namespace rangecast::index {
namespace {

// Reading a row takes as long as marking postings for one member in about this many. The commonest keys above that
// share get rows, until the rows take this many bytes for each member, or a fifth of what the members take if that is
// more.
constexpr std::size_t kMembersPerMention = 512;
constexpr std::size_t kRowBytesPerMember = 96;
constexpr std::size_t kMostKeyRows = 60'000;  // With those of the axes, rows are numbered in 16 bits.
constexpr std::size_t kFewestMentionsForRow = 12;
constexpr std::size_t kLeastSpareRoom = 32;

std::uint64_t table_seed() {
  static const std::uint64_t seed = [] {
    std::random_device device;
    return std::uniform_int_distribution<std::uint64_t>()(device);
  }();
  return seed;
}

struct NameHash {
  using is_avalanching = void;
  std::size_t operator()(EntryName name) const { return std::rotl(name.hash(seed), 32); }
  std::uint64_t seed = table_seed();
};

struct Tally {
  std::uint32_t uses = 0;  // By conditions of any kind.
  std::uint32_t mentions = 0;
  std::uint32_t mentioning_anchors = 0;
  std::uint32_t other_anchors = 0;
};
using Tallies = boost::unordered_flat_map<EntryName, Tally, NameHash>;

Tallies take_census(const PlannedMembers& members, const UnitPlan& plan) {
  Tallies tallies;
  MemberListing listing(plan.axes, plan.key_axes);
  for (std::size_t member = 0; member < members.count; ++member) {
    listing.read(members.box(member));
    for (const MemberListing::Condition& condition : listing.conditions()) {
      condition.for_each_name([&](EntryName name) {
        Tally& tally = tallies[name];
        ++tally.uses;
        tally.mentions += condition.is_mentioned ? 1 : 0;
      });
    }
  }
  const auto share_of = [&](EntryName name) {
    return share_among(tallies.find(name)->second.uses, plan.header.table.planned_members);
  };
  for (std::size_t member = 0; member < members.count; ++member) {
    listing.read(members.box(member));
    const MemberListing::Condition* anchor = listing.choose_anchor(share_of);
    MemberListing::for_each_anchor_name(anchor, [&](EntryName name) {
      Tally& tally = tallies[name];
      ++(anchor != nullptr && anchor->is_mentioned ? tally.mentioning_anchors : tally.other_anchors);
    });
  }
  return tallies;
}

// Keys that are mentioned this often get rows.
std::size_t least_mentions_for_row(const Tallies& tallies, std::size_t members, UnitLoad capacity) {
  const std::size_t worthwhile = std::max(kFewestMentionsForRow, members / kMembersPerMention);
  const std::size_t member_bytes =
      ((capacity.bounds * sizeof(Interval)) + (capacity.list_words * sizeof(Key))) / capacity.slots;
  const std::size_t most_rows = std::min(8 * std::max(kRowBytesPerMember, member_bytes / 5), kMostKeyRows);
  std::vector<std::uint32_t> mentions;
  for (const auto& [name, tally] : tallies) {
    if (tally.mentions >= worthwhile) mentions.push_back(tally.mentions);
  }
  if (mentions.size() <= most_rows) return worthwhile;
  std::ranges::nth_element(mentions, mentions.begin() + static_cast<std::ptrdiff_t>(most_rows), std::greater<>());
  return mentions[most_rows] + 1;
}

}  // namespace

std::size_t plan_key_table(const PlannedMembers& members, std::size_t first_row, UnitPlan& plan) {
  KeyTableHeader& table = plan.header.table;
  table.seed = table_seed();
  table.planned_members = static_cast<std::uint32_t>(members.count);
  std::size_t rows = first_row;
  table.first_row = static_cast<std::uint32_t>(std::exchange(rows, rows + 2));

  const std::size_t spare_slots = plan.header.capacity.slots - members.count;
  const auto growth_of = [&](std::size_t count) { return count * spare_slots / members.count; };
  // A list gets room for its expected newcomers and two standard deviations more. With the mean alone, a third of all
  // lists would outgrow their room before the unit is full.
  const auto room_for = [&](std::size_t listed) {
    const double expected = static_cast<double>(listed * spare_slots) / static_cast<double>(members.count);
    return listed + static_cast<std::size_t>(std::lround(expected + (2 * std::sqrt(expected))));
  };
  std::size_t postings = 0;
  std::size_t used_once = 0;
  const Tallies tallies = take_census(members, plan);
  const std::size_t least_for_row = least_mentions_for_row(tallies, members.count, plan.header.capacity);
  const auto has_row = [&](const Tally& tally) { return tally.mentions >= least_for_row; };
  const auto axis_of = [&](EntryName name) {
    return std::ranges::lower_bound(plan.key_axes, name.field, {}, &KeyAxis::dimension);
  };
  for (const auto& [name, tally] : tallies) {
    if (has_row(tally)) ++axis_of(name)->key_rows;
  }
  for (KeyAxis& axis : plan.key_axes) {
    axis.first_row = static_cast<std::uint16_t>(rows);
    rows += 2 + std::exchange(axis.key_rows, 0);
  }

  plan.entries.reserve(tallies.size());
  for (const auto& [name, tally] : tallies) {
    const std::size_t row = has_row(tally) ? axis_of(name)->first_row + 2 + axis_of(name)->key_rows++ : 0;
    const std::size_t listed = tally.other_anchors + (row != 0 ? tally.mentioning_anchors : tally.mentions);
    const std::size_t room = listed > 1 ? room_for(listed) : listed;
    plan.entries.push_back({name, static_cast<std::uint32_t>(room), static_cast<std::uint16_t>(row),
                            static_cast<std::uint16_t>(share_among(tally.uses, table.planned_members))});
    postings += room > 1 ? 1 + room : 0;
    used_once += tally.uses == 1 ? 1 : 0;
  }

  // Newcomers bring new keys about as often as a key has been used just once (Good and Turing's estimate).
  const std::size_t entries = tallies.size() + growth_of(used_once) + (spare_slots / 16) + kLeastSpareRoom;
  table.entry_capacity = static_cast<std::uint32_t>(entries * 5 / 3);
  // A list that outgrows its room moves to the end with twice as much, and short lists soon do.
  const std::size_t moved = growth_of(postings + (2 * (tallies.size() - used_once)));
  table.posting_capacity =
      static_cast<std::uint32_t>(postings + std::min(moved, postings) + spare_slots + kLeastSpareRoom);
  return rows;
}

}  // namespace rangecast::index
