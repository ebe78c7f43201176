// How a tree's clusters and units are saved in a checkpoint, restored from it, and checked. docs/format.md has the
// bytes.
#include <algorithm>

#include "index/cluster_tree/cluster_tree.h"

namespace rangecast::index {
namespace {

using storage::ByteReader;
using storage::ByteWriter;
using storage::expect_stored;

void save_signature(const Signature& signature, ByteWriter& out) {
  out.varint(signature.variations().size());
  for (const Variation& variation : signature.variations()) {
    out.varint(variation.dimension);
    out.fixed(variation.starts);
    out.fixed(variation.ends);
  }
}

Signature restore_signature(ByteReader& in) {
  std::vector<Variation> variations(in.varint());
  for (Variation& variation : variations) {
    variation = {static_cast<Dimension>(in.varint()), in.fixed<Interval>(), in.fixed<Interval>()};
  }
  return Signature(std::move(variations));
}

}  // namespace

// A split or merge that was under way is not saved as such. The next review finds what is left of it.
void ClusterTree::save(ByteWriter& out) const {
  units_.save_layouts(out);
  for_each_cluster(root_, [&](const Cluster& cluster) {
    out.fixed(cluster.visit_rate);
    units_.save(cluster, out);
    out.varint(cluster.children.size());
    for (const std::unique_ptr<Cluster>& child : cluster.children) save_signature(child->signature, out);
  });
}

void ClusterTree::restore(ByteReader& in) {
  units_.restore_layouts(in);
  for_each_cluster(root_, [&](Cluster& cluster) {
    cluster.visit_rate = in.fixed<double>();
    units_.restore(cluster, in);
    members_ += cluster.members;
    for (std::uint64_t children = in.varint(); children > 0; --children) add_child(cluster, restore_signature(in));
  });
}

void ClusterTree::verify(const std::function<void(MemberId, BoxView)>& visit) const {
  std::size_t members = 0;
  for_each_cluster(root_, [&](const Cluster& cluster) {
    units_.verify(cluster, visit);
    members += cluster.members;
    for (const std::unique_ptr<Cluster>& child : cluster.children) {
      expect_stored(child->parent == &cluster, "a child knows its parent");
      expect_stored(child->entry == child->signature.beyond(cluster.signature), "a child tests what is its own");
    }
  });
  expect_stored(members == members_, "the tree's count is right");
}

void ClusterUnits::save_layouts(ByteWriter& out) const {
  out.varint(edge_dimensions_.size());
  for (const Dimension dimension : edge_dimensions_) out.varint(dimension);
}

void ClusterUnits::restore_layouts(ByteReader& in) {
  for (std::uint64_t count = in.varint(); count > 0; --count)
    edge_dimensions_.insert(static_cast<Dimension>(in.varint()));
}

void ClusterUnits::save(const Cluster& cluster, ByteWriter& out) const {
  out.varint(cluster.units.size());
  for (const UnitNumber number : cluster.units) {
    const Unit& unit = units_[number];
    std::vector<std::uint64_t> words(unit.erased.num_blocks());
    boost::to_block_range(unit.erased, words.begin());
    out.varint(unit.stored);
    out.varint(words.size());
    for (const std::uint64_t word : words) out.fixed(word);
  }
}

void ClusterUnits::restore(Cluster& cluster, ByteReader& in) {
  for (std::uint64_t count = in.varint(); count > 0; --count) {
    const UnitNumber number = open_unit(cluster);
    Unit& unit = units_[number];
    unit.stored = static_cast<storage::UnitId>(in.varint());
    for (std::uint64_t words = in.varint(); words > 0; --words) unit.erased.append(in.fixed<std::uint64_t>());

    const storage::PinnedUnit first_page = buffers_->pin_sparse(unit.stored, sizeof(UnitHeader));
    storage::Extent wanted{0, 1};
    buffers_->fetch(first_page, {&wanted, 1});
    unit.header = UnitView(first_page.bytes()).header();
    UnitReader reader = read(number);
    reader.need_ids();
    unit.describe(reader.view());

    for (Slot slot = 0; slot < unit.header.used.slots; ++slot) {
      if (unit.is_erased(slot)) continue;
      locator_.add(reader.view().ids()[slot], number);
      ++unit.members;
    }
    cluster.members += unit.members;
    cluster.changes_since_candidates = cluster.members;
    await_indexing(number);
  }
}

void ClusterUnits::verify(const Cluster& cluster, const std::function<void(MemberId, BoxView)>& visit) const {
  std::size_t members = 0;
  for (const UnitNumber number : cluster.units) {
    const Unit& unit = units_[number];
    const storage::PinnedUnit pin = buffers_->pin(unit.stored);
    const UnitView view(pin.bytes());
    expect_stored(unit.cluster == &cluster && unit.header == view.header(), "a unit is what it is known as");
    expect_stored(unit.members == unit.header.used.slots - unit.erased.count(), "a unit's count is right");
    for (Slot slot = 0; slot < unit.header.used.slots; ++slot) {
      if (unit.is_erased(slot)) continue;
      expect_stored(cluster.signature.admits(view.box(slot)), "a cluster's signature admits its members");
      expect_stored(locator_.knows(view.ids()[slot], number), "every member can be located");
      if (visit) visit(view.ids()[slot], view.box(slot));
    }
    members += unit.members;
  }
  expect_stored(members == cluster.members, "a cluster's count is right");
}

}  // namespace rangecast::index
