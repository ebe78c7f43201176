#include "matcher/set/filter_index.h"

#include "matcher/set/filter_boxes.h"

namespace rangecast::matcher {

void FilterIndex::add(Handle handle, const Subscription& subscription) {
  filter_.decode(subscription.filter);
  catalog_.add(filter_, dimensions_);
  const FilterBoxes boxes = boxes_of(filter_, subscription.relation, dimensions_);

  std::unique_ptr<index::ClusterTree>& home = trees_.at(static_cast<std::size_t>(subscription.relation));
  if (!home) home = std::make_unique<index::ClusterTree>(subscription.relation, options_);
  for (const index::Box& box : boxes.boxes) home->insert(handle, box.view());

  if (handle >= needs_check_.size()) {
    needs_check_.resize(std::size_t{handle} + 1);
    several_boxes_.resize(needs_check_.size());
  }
  needs_check_[handle] = !boxes.exact || !catalog_.texts().add(filter_);
  several_boxes_[handle] = boxes.boxes.size() > 1;
  if (needs_check_[handle] || several_boxes_[handle]) ++awkward_;
}

void FilterIndex::remove(Handle handle, const Subscription& subscription) {
  tree(subscription.relation)->erase(handle);
  filter_.decode(subscription.filter);
  catalog_.remove(filter_);
  if (!needs_check_[handle]) catalog_.texts().remove(filter_);
  if (needs_check_[handle] || several_boxes_[handle]) --awkward_;
}

}  // namespace rangecast::matcher
