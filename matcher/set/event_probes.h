#pragma once

#include <string>
#include <vector>

#include "index/cluster_tree/probe_batch.h"
#include "matcher/event.h"
#include "matcher/set/attribute_catalog.h"

namespace rangecast::matcher {

// Something that a publisher should know about an event that was matched all the same.
struct Warning {
  std::string field;
  std::string cause;
  bool is_of_type = false;

  std::string text() const { return field.empty() ? cause : field + ": " + cause; }
};

// Says that `item`, which is one value or range or an object, is not of `type`. `warnings` may be null.
void warn_of_type(const Attribute& item, Type type, std::vector<Warning>* warnings);

// Turns events into probes. One serves one thread, and reuses its memory.
class ProbeMaker {
 public:
  // Adds the probes with which to search for subscriptions of `relation`: one as a rule, or for an event with short
  // lists one for each choice. Returns whether their keys are exact. Values that some condition cannot read are
  // reported to `warnings`, unless that is null.
  bool add_probes(const Event& event, const AttributeCatalog& catalog, index::Relation relation,
                  index::ProbeBatch& batch, std::vector<Warning>* warnings);

 private:
  // Bounds `probe` by the values and ranges of `items`.
  void bound(index::Box& probe, const Attribute& items, const AttributeCatalog::Entry& entry);
  bool cover(Scale scale, const Attribute& items, index::Interval& interval);
  void multiply(const Attribute& list, const AttributeCatalog::Entry& entry);

  index::Relation relation_ = index::Relation::kIntersects;
  const TextDictionary* texts_ = nullptr;
  std::vector<index::Box> probes_{1};
  std::size_t count_ = 0;
  bool exact_ = true;
  std::vector<Warning>* warnings_ = nullptr;
};

}  // namespace rangecast::matcher
