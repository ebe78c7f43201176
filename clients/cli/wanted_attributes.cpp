#include "clients/cli/wanted_attributes.h"

#include <fmt/core.h>

#include "clients/cli/output.h"
#include "matcher/events/element_names.h"
#include "matcher/wording.h"

namespace rangecast::cli {
namespace {

using matcher::ColumnUse;

constexpr std::size_t kMostOtherNames = 2000;
constexpr std::size_t kEventsSearchedForOtherNames = 1000;
constexpr std::size_t kMostAbsentShown = 10;

}  // namespace

WantedAttributes::WantedAttributes(const matcher::AttributeCatalog& catalog) {
  constexpr matcher::ScaleSet kQuantities = scales_of(matcher::Type::kNumber) | scales_of(matcher::Type::kTime);
  for (const auto& [name, scales] : catalog.event_attributes()) {
    uses_[std::string(name)] = (scales & kQuantities) != 0 ? ColumnUse::kQuantity : ColumnUse::kText;
    absent_.emplace(name);
  }
  for (const matcher::AttributeCatalog::Entry& entry : catalog.entries()) {
    if (!entry.formula && !matcher::names_elements(entry.name)) absent_.insert(entry.name);  // Those inside ANY() too.
  }
}

WantedAttributes::WantedAttributes(client::Client& broker, const std::string& set) {
  try {
    for (const auto& [name, types] : broker.attributes(set)) {
      uses_[name] = std::ranges::count(types, "number") + std::ranges::count(types, "time") > 0 ? ColumnUse::kQuantity
                                                                                                : ColumnUse::kText;
      absent_.insert(name);
    }
  } catch (const client::Error& error) {
    if (error.code() != "forbidden" && error.code() != "unknown_op" && error.code() != "too_large") throw;
    is_known_ = false;
  }
}

ColumnUse WantedAttributes::use_of(std::string_view name) const {
  const auto named = uses_.find(name);
  return named != uses_.end() ? named->second : is_known_ ? ColumnUse::kText : ColumnUse::kUnknown;
}

void WantedAttributes::note(const matcher::Event& event, const matcher::RecordFile& file) {
  ++events_;
  if (absent_.empty()) return;
  for (matcher::Scope scope = matcher::kEventScope; scope < event.scope_count(); ++scope) {
    for (const matcher::Attribute& attribute : event.attributes(scope)) {
      const auto named =
          absent_.find(scope == matcher::kEventScope ? matcher::outermost_name(attribute.name) : attribute.name);
      if (named != absent_.end()) absent_.erase(named);
    }
  }
  if (absent_.empty() || events_ > kEventsSearchedForOtherNames) return;
  for (std::string& name : file.event_names()) {
    if (others_.size() < kMostOtherNames && !uses_.contains(name)) others_.insert(std::move(name));
  }
}

void WantedAttributes::report_absent() const {
  if (events_ == 0) return;
  const std::vector<std::string_view> others(others_.begin(), others_.end());
  std::size_t shown = 0;
  for (const std::string& absent : absent_) {
    const std::string name = matcher::dotted_name(absent);
    if (shown++ == kMostAbsentShown)
      return report(fmt::format("warning: nor had any event {} more", absent_.size() - kMostAbsentShown));
    const std::optional<std::string_view> near = matcher::near_name(name, others);
    report(fmt::format("warning: the filters name {}, which no event had{}", matcher::in_quotes(name),
                       near ? "; did you mean " + matcher::in_quotes(*near) + '?' : ""));
  }
}

}  // namespace rangecast::cli
