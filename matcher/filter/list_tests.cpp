#include "matcher/filter/list_tests.h"

#include <algorithm>

#include "matcher/filter/choices.h"

namespace rangecast::matcher {
namespace {

bool is_listed(const Filter& filter, const Node& test, const Value& item) {
  Spelling spelling;
  const std::optional<Value> reading = read_as(item, test.type, spelling);
  return reading && contains(filter.cuts_of(test), Cut::below(*reading));
}

bool has_any(const Filter& filter, const Node& test, const Attribute& list) {
  if (std::ranges::any_of(list.values, [&](const Value& item) { return is_listed(filter, test, item); })) return true;
  const Attribute ranges{.ranges = list.ranges};
  return !list.ranges.empty() && std::ranges::any_of(filter.cuts_of(test), [&](const Cut& cut) {
    return cut.is_value() && holds_choice(ranges, cut);
  });
}

// A range holds more values than any list names.
bool has_other(const Filter& filter, std::uint32_t node, const Attribute& list) {
  return list.has_object || !list.ranges.empty() || std::ranges::any_of(list.values, [&](const Value& item) {
           return filter.all_operands(node,
                                      [&](std::uint32_t test) { return !is_listed(filter, filter.nodes[test], item); });
         });
}

}  // namespace

// A bad item could be any value, so it leaves unknown what the good items do not prove.
bool list_passes(const Filter& filter, std::uint32_t node, const Attribute& list) {
  if (!list.reads_as_list()) return false;
  const Node& test = filter.nodes[node];
  const bool found = test.tests_items() ? has_any(filter, test, list) : has_other(filter, node, list);
  return test.kind == NodeKind::kHasAny || test.kind == NodeKind::kHasOther ? found : !found && list.fault == nullptr;
}

}  // namespace rangecast::matcher
