#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "matcher/events/attribute.h"
#include "matcher/events/name_key.h"
#include "matcher/value/text_arena.h"
#include "storage/prefetch.h"

namespace rangecast::matcher {

// Whose attributes: the event's own, or those of one element of a list that ANY() reads. Elements count from 1.
using Scope = std::uint32_t;
inline constexpr Scope kEventScope = 0;

// A name with what has been worked out about it. The text is a view.
struct AttributeName {
  std::string_view text;
  std::uint32_t hash = 0;  // NameKey(text).hash()
  std::uint32_t number = 0;
};

// Groups an event's values and ranges by name, in the order in which they come, and finds a name by its hash. Filling
// goes from clear() through open() and add() to finish(). A table that is filled again reuses its memory.
class AttributeTable {
 public:
  void clear();
  // Until clear(), a name that comes twice has both values.
  void allow_repeats() { allows_repeats_ = true; }
  // Names that are opened from now on belong to this scope.
  void enter(Scope scope) { scope_ = scope; }
  // The attribute of this name, which is added if it is new. Valid until the next call. A name that comes twice, unless
  // it is in a list both times, ends up with a fault and no values.
  [[gnu::always_inline]] Attribute& open(const AttributeName& name, bool in_list) {
    if (count_ == most_attributes_) grow();
    const std::uint32_t hash = scoped(name.hash, scope_);
    Slot& slot = slots_[slot_of(name.text, hash)];
    if (slot.position != 0) return reopen(slot, in_list);
    slot = {hash, static_cast<std::uint32_t>(++count_)};
    return attributes_[count_ - 1] = {.name = name.text, .number = name.number, .is_in_list = in_list};
  }
  bool has_opened(const AttributeName& name) const { return find(name.text, name.hash, scope_) != nullptr; }
  // `fault` must last as long as the attribute.
  void set_fault(Attribute& attribute, const char* fault) {
    if (attribute.fault == nullptr) attribute.fault = fault;
    has_faults_ = true;
  }
  bool has_faults() const { return has_faults_; }
  [[gnu::always_inline]] void add(Attribute& attribute, const Value& value) { values_.add(*this, attribute, value); }
  void add(Attribute& attribute, const Range& range) { ranges_.add(*this, attribute, range); }
  void finish(std::span<const EventShape> shapes) {
    if (values_.has_strays()) values_.gather(*this);
    if (ranges_.has_strays()) ranges_.gather(*this);
    if (has_faults_) empty_repeated_names();
    if (shapes.empty()) return;
    for (Attribute& attribute : opened()) attribute.shapes = shapes;
  }
  // Copies the texts of values and ranges, but not the names. Must follow finish().
  void keep_texts(TextArena& arena);

  std::span<const Attribute> attributes() const { return {attributes_.data(), count_}; }
  const Attribute* find(std::string_view name, std::uint32_t hash, Scope scope) const {
    const std::uint32_t position = count_ > 0 ? slots_[slot_of(name, scoped(hash, scope))].position : 0;
    return position != 0 ? &attributes_[position - 1] : nullptr;
  }
  // Starts loading the attributes, their slots and the last value, which is where a reader puts the event's point.
  [[gnu::always_inline]] void prefetch() const {
    for (const Attribute& attribute : attributes()) storage::prefetch_line(&attribute);
    storage::prefetch_line(slots_.data());
    storage::prefetch_line(values_.last());
  }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t position = 0;  // In attributes_, from 1. 0 if the slot is empty.
  };

  // The values, or the ranges, of all attributes. Those of one attribute lie side by side, as its span `kRun`.
  template <typename Item, std::span<const Item> Attribute::* kRun>
  class Runs {
   public:
    void clear() {
      count_ = 0;
      strays_.clear();
    }
    [[gnu::always_inline]] void add(AttributeTable& table, Attribute& owner, const Item& item) {
      if (count_ == items_.size()) reserve(table, count_ + 1);
      std::span<const Item>& run = owner.*kRun;
      Item* const end = items_.data() + count_;
      *end = item;
      if (!run.empty() && run.data() + run.size() != end) return add_stray(table, owner, *end);
      run = {end - run.size(), run.size() + 1};
      ++count_;
    }
    bool has_strays() const { return !strays_.empty(); }
    // Moves each run that has strays to the end, and puts its strays after it.
    void gather(AttributeTable& table);
    const Item* last() const { return count_ > 0 ? &items_[count_ - 1] : nullptr; }
    std::span<Item> writable(std::span<const Item> run) {
      return run.empty() ? std::span<Item>() : std::span(items_).subspan(run.data() - items_.data(), run.size());
    }

   private:
    // An item that came after another attribute had added to the end, as happens in a list of objects.
    struct Stray {
      std::size_t owner;
      Item item;
    };

    void reserve(AttributeTable& table, std::size_t count);
    void add_stray(const AttributeTable& table, const Attribute& owner, const Item& item);

    std::vector<Item> items_;  // The first count_ are in use.
    std::size_t count_ = 0;
    std::vector<Stray> strays_;
    std::vector<std::size_t> stray_counts_;  // By attribute, during gather().
  };

  static constexpr std::size_t kFewestAttributes = 4;
  static constexpr std::size_t kSlotsPerAttribute = 2;

  // The factor is odd, so one name has a different hash in each scope, and slots need not hold the scope.
  static std::uint32_t scoped(std::uint32_t hash, Scope scope) { return hash + (scope * 0x9E3779B1); }

  std::span<Attribute> opened() { return {attributes_.data(), count_}; }
  // The name's slot, or the empty slot that it would take.
  [[gnu::always_inline]] std::size_t slot_of(std::string_view name, std::uint32_t hash) const {
    const std::size_t mask = (most_attributes_ * kSlotsPerAttribute) - 1;
    std::size_t slot = hash & mask;
    while (slots_[slot].position != 0 &&
           (slots_[slot].hash != hash || attributes_[slots_[slot].position - 1].name != name))
      slot = (slot + 1) & mask;
    return slot;
  }
  Attribute& reopen(const Slot& slot, bool in_list);
  void empty_repeated_names();
  void grow();

  std::vector<Attribute> attributes_;  // The first count_ are in use.
  std::size_t count_ = 0;
  std::size_t most_attributes_ = 0;  // A power of two once there are any. Only the slots for so many are in use.
  std::vector<Slot> slots_;
  Scope scope_ = kEventScope;
  bool has_faults_ = false;
  bool allows_repeats_ = false;
  Runs<Value, &Attribute::values> values_;
  Runs<Range, &Attribute::ranges> ranges_;
};

}  // namespace rangecast::matcher
