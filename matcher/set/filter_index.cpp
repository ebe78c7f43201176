#include "matcher/set/filter_index.h"

#include <bit>

#include "matcher/query/region.h"

namespace rangecast::matcher {

index::ClusterTree& FilterIndex::tree_for(TreeKind kind) {
  std::unique_ptr<index::ClusterTree>& home = trees_.at(static_cast<std::size_t>(kind));
  if (!home) home = std::make_unique<index::ClusterTree>(*buffers_, relation_of(kind), options_);
  return *home;
}

bool FilterIndex::is_shape_alone(Relation relation) const {
  return filter_.nodes.size() == 2 && relation == Relation::kIntersects && main_shape_of(filter_);
}

void FilterIndex::add(Handle handle, const Subscription& subscription) {
  filter_.decode(subscription.filter);
  shapes_.add(handle, subscription.id, filter_, is_shape_alone(subscription.relation));
  add_decoded_boxes(handle, subscription.relation);
}

void FilterIndex::add_boxes(Handle handle, const Subscription& subscription) {
  filter_.decode(subscription.filter);
  add_decoded_boxes(handle, subscription.relation);
}

void FilterIndex::add_decoded_boxes(Handle handle, Relation relation) {
  const auto flag = [](Flags flags, bool is_set) { return is_set ? flags : Flags{0}; };
  keys_.read(filter_, relation);
  catalog_.add(filter_, keys_);
  const Flags loose = flag(kLoose, is_narrower_than_region(filter_, relation_of(keys_.tree_kind())));
  if (is_shape_alone(relation)) return set_flags(handle, kShapeAlone | loose);

  // Where the dictionary only saves exact checks, it is not worth a read and a write of the disk for each new text.
  const bool is_declined = !keys_.needs_dictionary() && !keys_.dictionary_terms().empty() && dictionary_.is_cramped();
  const bool has_terms = !is_declined && dictionary_.add(keys_.dictionary_terms());
  const std::span<const index::Box> boxes = builder_.build(filter_, keys_, catalog_, has_terms);
  index::ClusterTree& home = tree_for(keys_.tree_kind());
  if (keys_.reads_elements()) tree_for(TreeKind::kElements);  // Its probes give the warnings about elements.
  for (const index::Box& box : boxes) home.insert(handle, box.view());
  set_flags(handle, loose | flag(kNeedsCheck, !keys_.is_exact() || !builder_.is_exact()) |
                        flag(kSeveralBoxes, boxes.size() > 1) | flag(kMixed, main_shape_of(filter_).has_value()) |
                        flag(kNeedsCheckOnLists, !keys_.is_exact_for_lists()) |
                        flag(kNeedsCheckInJoins, !keys_.is_comparable()) | flag(kLacksTerms, !has_terms));
}

void FilterIndex::set_flags(Handle handle, Flags flags) {
  for (unsigned changed = flags_[handle] ^ flags; changed != 0; changed &= changed - 1) {
    const int bit = std::countr_zero(changed);
    std::size_t& count = flag_counts_.at(bit);
    const bool was_in_use = count > 0;
    count = (flags >> bit) % 2 == 1 ? count + 1 : count - 1;
    if (was_in_use != (count > 0)) flags_in_use_ ^= static_cast<Flags>(1U << bit);
  }
  flags_.set(handle, flags);
}

void FilterIndex::remove(Handle handle, const Subscription& subscription) {
  const bool is_alone = has_any(handle, kShapeAlone);
  filter_.decode(subscription.filter);
  if (!is_alone) tree_for(tree_kind_of(filter_, subscription.relation)).erase(handle);
  shapes_.remove(handle, filter_, is_alone);
  keys_.read(filter_, subscription.relation);
  catalog_.remove(filter_, keys_);
  if (!has_any(handle, kLacksTerms)) dictionary_.remove(keys_.dictionary_terms());
  set_flags(handle, 0);
}

void FilterIndex::add_loose(std::vector<Handle>& handles) const {
  std::size_t left = flag_counts_[std::countr_zero(kLoose)];
  for (Handle handle = 0; left > 0; ++handle) {
    if (!has_any(handle, kLoose)) continue;
    handles.push_back(handle);
    --left;
  }
}

void FilterIndex::save(storage::ByteWriter& out) const {
  catalog_.save(out);
  dictionary_.save(out);
  flags_.save(out);
  for (const std::size_t count : flag_counts_) out.varint(count);
  for (const std::unique_ptr<index::ClusterTree>& saved : trees_) {
    out.varint(saved ? 1 : 0);
    if (saved) saved->save(out);
  }
}

void FilterIndex::restore(storage::ByteReader& in) {
  catalog_.restore(in);
  dictionary_.restore(in);
  flags_.restore(in);
  for (std::size_t bit = 0; bit < flag_counts_.size(); ++bit) {
    flag_counts_.at(bit) = in.varint();
    if (flag_counts_.at(bit) > 0) flags_in_use_ |= static_cast<Flags>(1U << bit);
  }
  for (const TreeKind kind : kTreeKinds) {
    if (in.varint() != 0) tree_for(kind).restore(in);
  }
}

// Which boxes a filter gets is not part of the format, so only its presence in the right tree is compared.
void FilterIndex::verify(const SubscriptionTable& table) const {
  std::vector<std::uint8_t> found_in;  // By handle: a bit for each TreeKind.
  for (const TreeKind kind : kTreeKinds) {
    if (tree(kind) == nullptr) continue;
    tree(kind)->verify([&](Handle handle, index::BoxView /*box*/) {
      found_in.resize(std::max<std::size_t>(found_in.size(), handle + 1));
      found_in[handle] |= static_cast<std::uint8_t>(1 << static_cast<int>(kind));
    });
  }
  std::size_t shapes = shapes_.verify();
  std::uint64_t term_uses = 0;
  Filter filter;
  FilterKeys keys;
  BoxBuilder builder;
  table.verify([&](Handle handle, const Subscription& subscription) {
    filter.decode(subscription.filter);
    shapes_.verify(handle, subscription.id, filter);
    if (shapes_.units().contains(handle)) --shapes;
    keys.read(filter, subscription.relation);
    storage::expect_stored(
        std::ranges::all_of(filter.attributes, [&](std::string_view name) { return catalog_.find(name) != nullptr; }),
        "a filter's attributes are in the catalog");
    const bool has_terms = !has_any(handle, kLacksTerms);
    term_uses += has_terms ? TextDictionary::uses_by(keys.dictionary_terms()) : 0;
    const bool has_boxes = !has_any(handle, kShapeAlone) && !builder.build(filter, keys, catalog_, has_terms).empty();
    const int found = handle < found_in.size() ? std::exchange(found_in[handle], 0) : 0;
    storage::expect_stored(found == 1 << static_cast<int>(keys.tree_kind()) || (found == 0 && !has_boxes),
                           "a subscription is in the tree that it belongs in");
  });
  storage::expect_stored(std::ranges::count(found_in, 0) == std::ssize(found_in), "every box has its subscription");
  storage::expect_stored(shapes == 0, "every shape has its subscription");
  dictionary_.verify();
  storage::expect_stored(term_uses == dictionary_.uses(), "the dictionary has the terms of the subscriptions");
}

}  // namespace rangecast::matcher
