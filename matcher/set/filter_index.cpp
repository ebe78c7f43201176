#include "matcher/set/filter_index.h"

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
  const FilterBoxes boxes = boxes_of(filter_, subscription.relation, dimensions_);
  index::ClusterTree& home = tree_for(subscription.relation);
  for (const index::Box& box : boxes.boxes) home.insert(handle, box.view());

  const bool decided = boxes.exact && catalog_.texts().add(filter_);
  flags_.set(handle, (decided ? 0 : kNeedsCheck) | (boxes.boxes.size() > 1 ? kSeveralBoxes : 0));
  if (flags_[handle] != 0) ++awkward_;
}

void FilterIndex::remove(Handle handle, const Subscription& subscription) {
  tree_for(subscription.relation).erase(handle);
  filter_.decode(subscription.filter);
  catalog_.remove(filter_);
  if (decides(handle)) catalog_.texts().remove(filter_);
  if (flags_[handle] != 0) --awkward_;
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

void FilterIndex::restore(storage::ByteReader& in) {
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
  Filter filter;
  table.verify([&](Handle handle, const Subscription& subscription) {
    filter.decode(subscription.filter);
    const bool has_boxes = !boxes_of(filter, subscription.relation, catalog_.dimensions_of(filter)).boxes.empty();
    const int found = handle < found_in.size() ? std::exchange(found_in[handle], 0) : 0;
    storage::expect_stored(found == 1 << static_cast<int>(subscription.relation) || (found == 0 && !has_boxes),
                           "a subscription is in the tree of its relation");
  });
  storage::expect_stored(std::ranges::count(found_in, 0) == std::ssize(found_in), "every box has its subscription");
}

}  // namespace rangecast::matcher
