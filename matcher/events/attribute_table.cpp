#include "matcher/events/attribute_table.h"

#include <algorithm>
#include <utility>

namespace rangecast::matcher {
namespace {

constexpr std::string_view kGivenTwice = "is given twice, so conditions on it are unknown";

}  // namespace

template <typename Item, std::span<const Item> Attribute::* kRun>
void AttributeTable::Runs<Item, kRun>::reserve(AttributeTable& table, std::size_t count) {
  if (count <= items_.size()) return;
  std::vector<Item> larger(std::max(count, 2 * items_.size()));
  std::copy_n(items_.begin(), count_, larger.begin());
  for (Attribute& attribute : table.opened()) {
    std::span<const Item>& run = attribute.*kRun;
    if (!run.empty()) run = std::span(larger).subspan(run.data() - items_.data(), run.size());
  }
  items_ = std::move(larger);
}

template <typename Item, std::span<const Item> Attribute::* kRun>
void AttributeTable::Runs<Item, kRun>::add_stray(const AttributeTable& table, const Attribute& owner,
                                                 const Item& item) {
  strays_.push_back({static_cast<std::size_t>(&owner - table.attributes_.data()), item});
}

template <typename Item, std::span<const Item> Attribute::* kRun>
void AttributeTable::Runs<Item, kRun>::gather(AttributeTable& table) {
  reserve(table, (2 * count_) + strays_.size());
  stray_counts_.assign(table.count_, 0);
  for (const Stray& stray : strays_) ++stray_counts_[stray.owner];
  for (const Stray& stray : strays_) {
    std::span<const Item>& run = table.attributes_[stray.owner].*kRun;
    if (const std::size_t strays = std::exchange(stray_counts_[stray.owner], 0); strays > 0) {
      std::ranges::copy(run, items_.data() + count_);
      run = std::span(items_).subspan(count_, run.size());
      count_ += run.size() + strays;
    }
    run = {run.data(), run.size() + 1};
    writable(run).back() = stray.item;
  }
  strays_.clear();
}

template class AttributeTable::Runs<Value, &Attribute::values>;
template class AttributeTable::Runs<Range, &Attribute::ranges>;

void AttributeTable::clear() {
  // The slots in use shrink again after a large event, which would otherwise slow every later clear().
  if (most_attributes_ > 4 * std::max(count_, kFewestAttributes)) most_attributes_ /= 2;
  if (slots_.empty()) most_attributes_ = 0;  // The table has been moved from.
  std::fill_n(slots_.begin(), most_attributes_ * kSlotsPerAttribute, Slot());
  count_ = 0;
  scope_ = kEventScope;
  has_faults_ = allows_repeats_ = false;
  values_.clear();
  ranges_.clear();
}

void AttributeTable::keep_texts(TextArena& arena) {
  const auto keep = [&](Value& value) {
    if (value.type == Type::kText) value.text = arena.keep(value.text);
  };
  for (const Attribute& attribute : attributes()) {
    std::ranges::for_each(values_.writable(attribute.values), keep);
    for (Range& range : ranges_.writable(attribute.ranges)) {
      if (range.low) keep(range.low->value);
      if (range.high) keep(range.high->value);
    }
  }
}

Attribute& AttributeTable::reopen(const Slot& slot, bool in_list) {
  Attribute& attribute = attributes_[slot.position - 1];
  if (attribute.is_empty_list()) attribute.is_in_list = in_list;
  if ((in_list && attribute.is_in_list) || allows_repeats_ || attribute.is_empty_list()) return attribute;
  attribute.fault = kGivenTwice.data();
  has_faults_ = true;
  return attribute;
}

void AttributeTable::empty_repeated_names() {
  for (Attribute& attribute : opened()) {
    if (attribute.fault == kGivenTwice.data())
      attribute = {.name = attribute.name, .number = attribute.number, .fault = attribute.fault};
  }
}

void AttributeTable::grow() {
  const std::size_t most = std::max(2 * most_attributes_, kFewestAttributes);
  attributes_.resize(std::max(attributes_.size(), most));
  slots_.resize(most_attributes_ * kSlotsPerAttribute);
  most_attributes_ = most;
  for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(most * kSlotsPerAttribute))) {
    if (slot.position != 0) slots_[slot_of(attributes_[slot.position - 1].name, slot.hash)] = slot;
  }
}

}  // namespace rangecast::matcher
