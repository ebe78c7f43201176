#pragma once

#include <string>
#include <vector>

#include "index/cluster_tree/probe_batch.h"
#include "matcher/event.h"
#include "matcher/formula/calculator.h"
#include "matcher/set/attribute_catalog.h"
#include "matcher/set/term_search.h"

namespace rangecast::matcher {

// How far a hit by a probe can be trusted.
enum class Exactness : std::uint8_t {
  kSingleValues,  // Each attribute has one value, with a key of its own.
  kLists,         // The keys are exact, but some attribute has a list or a range.
  kRounded,       // Every hit needs the exact check.
};

// Turns each event into one probe. One serves one thread, and reuses its memory.
class ProbeMaker {
 public:
  // The probes will search for subscriptions of `relation`. Keeps the references until the next call.
  //
  // It is very rare that an event's text has the key of another text in the dictionary. With `trusts_keys`, the probes
  // are made as if none has, and must not be believed until keys_were_trustworthy() says so.
  void aim(const AttributeCatalog& catalog, const TextDictionary& dictionary, index::Relation relation,
           index::ProbeBatch& batch, bool trusts_keys, std::int64_t now_us);
  // Values that some condition cannot read are reported to `warnings`, unless that is null.
  Exactness add_probe(const Event& event, std::vector<Warning>* warnings);
  // The same for TreeKind::kElements. The probe offers the attributes of one element, those of the elements that it is
  // nested in, and those of the event that filters with ANY() test. Warnings are only about `scope` itself.
  Exactness add_element_probe(const Event& event, Scope scope, std::vector<Warning>* warnings);
  // Whether the batch should end, because the results of formulas take so much memory.
  bool is_full() const { return calculator_.bytes() > kMostResultBytes; }
  // The events must still be valid.
  bool keys_were_trustworthy() const;

 private:
  using Entry = AttributeCatalog::Entry;

  static constexpr std::size_t kMostResultBytes = std::size_t{16} << 20;

  // Offers the attributes and formulas whose entries have all the scales in `marks`.
  void offer_scope(const Event& event, Scope scope, ScaleSet marks);
  void offer_formulas(std::span<const std::uint32_t> numbers, const Event& event, Scope scope, ScaleSet marks);
  void offer_anything(const Entry& entry);
  void offer(const Attribute& attribute, const Entry& entry);
  const Entry* entry_of(const Event& event, const Attribute& attribute) const {
    return event.has_numbers() ? &catalog_->entries()[attribute.number] : catalog_->find(attribute.name);
  }
  Exactness end_probe();
  // The short way for a single number or text that is read on its own scale only. Returns false for any other.
  bool bound_plainly(const Value& value, const Entry& entry);
  void bound(const Attribute& items, const Entry& entry);
  void bound_values(const Attribute& items, const Entry& entry);
  void bound_on_scale(Scale scale, const Attribute& items, index::Dimension dimension);
  void add_value(Scale scale, const Value& reading);
  // Trusts the text's key. The text must be the event's own.
  void add_text(std::string_view text);
  void add_range(Scale scale, const Attribute& range);
  void bound_patterns(const Attribute& items, const Entry& entry);
  void bound_items(const Attribute& list, const Entry& entry);
  void bound_items(const Attribute& list, Type type, bool excludes, index::Dimension dimension);
  // Finds the pairs among keys_, and reorders those.
  void add_pairs(const Entry& entry);
  void bound_pairs(const Attribute& items, const Entry& entry);
  void bound_shapes(const Attribute& items, const Entry& entry);
  void bound_absence();
  void round_unless(bool is_exact) { exactness_ = is_exact ? exactness_ : Exactness::kRounded; }

  const AttributeCatalog* catalog_ = nullptr;
  const TextDictionary* dictionary_ = nullptr;
  index::Relation relation_ = index::Relation::kIntersects;
  index::ProbeBatch* batch_ = nullptr;
  bool trusts_keys_ = false;
  std::vector<TextDictionary::Lookup> trusted_;
  TermSearch term_search_;
  Calculator calculator_;
  std::int64_t now_us_ = 0;

  Exactness exactness_ = Exactness::kSingleValues;
  std::vector<Warning>* warnings_ = nullptr;
  std::vector<index::Key> keys_;  // These two are what the attribute offers on one scale.
  std::vector<index::Interval> intervals_;
  std::vector<index::Key> pair_keys_;
  bool has_too_many_pairs_ = false;
  std::vector<index::Key> present_;       // The absence keys of the attributes that the event has.
  std::vector<std::uint8_t> is_present_;  // By absence key. All zeros between events.
};

}  // namespace rangecast::matcher
