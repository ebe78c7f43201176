#include "matcher/set/filter_index.h"

#include "matcher/query/region.h"
#include "matcher/set/filter_boxes.h"

namespace rangecast::matcher {

index::ClusterTree& FilterIndex::tree_for(Relation relation) {
  std::unique_ptr<index::ClusterTree>& home = trees_.at(static_cast<std::size_t>(relation));
  if (!home) home = std::make_unique<index::ClusterTree>(*buffers_, relation, options_);
  return *home;
}

void FilterIndex::add(Handle handle, const Subscription& subscription) {
  filter_.decode(subscription.filter);
  catalog_.add(filter_, dimensions_);
  const bool has_shape = main_shape_of(filter_).has_value();
  const bool is_alone = has_shape && filter_.nodes.size() == 2 && subscription.relation == Relation::kIntersects;
  shapes_.add(handle, subscription.id, filter_, is_alone);
  const unsigned loose = is_narrower_than_region(filter_) ? kLoose : 0;
  if (is_alone) return set_flags(handle, kShapeAlone | loose);

  const FilterBoxes boxes = boxes_of(filter_, subscription.relation, catalog_, dimensions_);
  index::ClusterTree& home = tree_for(subscription.relation);
  for (const index::Box& box : boxes.boxes) home.insert(handle, box.view());
  const bool decided = boxes.exact && catalog_.texts().add(filter_);
  set_flags(handle, (decided ? 0 : kNeedsCheck) | (boxes.boxes.size() > 1 ? kSeveralBoxes : 0) |
                        (has_shape ? kMixed : 0) | loose);
}

void FilterIndex::set_flags(Handle handle, unsigned flags) {
  flags_.set(handle, static_cast<std::uint8_t>(flags));
  if ((flags & kAwkward) != 0) ++awkward_;
  if ((flags & kLoose) != 0) ++loose_;
}

void FilterIndex::remove(Handle handle, const Subscription& subscription) {
  const bool is_alone = (flags_[handle] & kShapeAlone) != 0;
  if (!is_alone) tree_for(subscription.relation).erase(handle);
  filter_.decode(subscription.filter);
  shapes_.remove(handle, filter_, is_alone);
  catalog_.remove(filter_);
  if (decides(handle)) catalog_.texts().remove(filter_);
  if ((flags_[handle] & kAwkward) != 0) --awkward_;
  if (is_loose(handle)) --loose_;
  flags_.set(handle, 0);
}

void FilterIndex::add_loose(std::vector<Handle>& handles) const {
  for (Handle handle = 0, left = static_cast<Handle>(loose_); left > 0; ++handle) {
    if (!is_loose(handle)) continue;
    handles.push_back(handle);
    --left;
  }
}

void FilterIndex::upgrade(Handle handle, const Subscription& subscription) {
  filter_.decode(subscription.filter);
  if (!is_narrower_than_region(filter_)) return;
  flags_.set(handle, flags_[handle] | kLoose);
  ++loose_;
}

void FilterIndex::save_shapes(storage::ByteWriter& out) const {
  out.varint(loose_);
  shapes_.save(out);
}

void FilterIndex::restore_shapes(storage::ByteReader& in) {
  loose_ = in.varint();
  shapes_.restore(in);
}

void FilterIndex::save(storage::ByteWriter& out) const {
  catalog_.save(out);
  flags_.save(out);
  out.varint(awkward_);
  for (const std::unique_ptr<index::ClusterTree>& saved : trees_) {
    out.varint(saved ? 1 : 0);
    if (saved) saved->save(out);
  }
}

void FilterIndex::restore(storage::ByteReader& in, StoredFormat /*format*/) {
  catalog_.restore(in);
  flags_.restore(in);
  awkward_ = in.varint();
  for (const Relation relation : kRelations) {
    if (in.varint() != 0) tree_for(relation).restore(in);
  }
}

// Which boxes a filter gets is not part of the format, so only its presence in the right tree is compared.
void FilterIndex::verify(const SubscriptionTable& table) const {
  std::vector<std::uint8_t> found_in;  // By handle: a bit for each relation.
  for (const Relation relation : kRelations) {
    if (tree(relation) == nullptr) continue;
    tree(relation)->verify([&](Handle handle, index::BoxView /*box*/) {
      found_in.resize(std::max<std::size_t>(found_in.size(), handle + 1));
      found_in[handle] |= static_cast<std::uint8_t>(1 << static_cast<int>(relation));
    });
  }
  std::size_t shapes = shapes_.verify();
  Filter filter;
  table.verify([&](Handle handle, const Subscription& subscription) {
    filter.decode(subscription.filter);
    shapes_.verify(handle, subscription.id, filter);
    if (shapes_.units().contains(handle)) --shapes;
    const bool has_boxes =
        (flags_[handle] & kShapeAlone) == 0 &&
        !boxes_of(filter, subscription.relation, catalog_, catalog_.dimensions_of(filter)).boxes.empty();
    const int found = handle < found_in.size() ? std::exchange(found_in[handle], 0) : 0;
    storage::expect_stored(found == 1 << static_cast<int>(subscription.relation) || (found == 0 && !has_boxes),
                           "a subscription is in the tree of its relation");
  });
  storage::expect_stored(std::ranges::count(found_in, 0) == std::ssize(found_in), "every box has its subscription");
  storage::expect_stored(shapes == 0, "every shape has its subscription");
}

}  // namespace rangecast::matcher
