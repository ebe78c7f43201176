#include "matcher/event.h"

#include "matcher/events/event_reader.h"
#include "matcher/events/paths.h"

namespace rangecast::matcher {

void Event::read_json(const Json& json, LongEdges long_edges, const Limits& limits) {
  EventReader(*this, AllPaths(text_, AllPaths::Excess::kIsError), long_edges, limits).read_json(json);
  keep_texts();
}

void Event::read_row(std::span<const std::string> names, std::span<const std::string> cells, LongEdges long_edges) {
  EventReader(*this, AllPaths(text_, AllPaths::Excess::kIsError), long_edges, {}).read_row(names, cells);
  keep_texts();
}

void Event::read_meta(const Json& json) {
  EventReader(*this, AllPaths(text_, AllPaths::Excess::kIsLeftOut), LongEdges::kAsWritten, {}).read_meta(json);
  keep_texts();
}

void Event::read_json(const Json& json, const WantedNames& wanted, LongEdges long_edges, const Limits& limits) {
  EventReader(*this, WantedPaths(wanted), long_edges, limits).read_json(json);
  has_numbers_ = true;
}

void Event::read_row(std::span<const std::string> names, std::span<const std::string> cells, const WantedNames& wanted,
                     LongEdges long_edges) {
  EventReader(*this, WantedPaths(wanted), long_edges, {}).read_row(names, cells);
  has_numbers_ = true;
}

void Event::read_meta(const Json& json, const WantedNames& wanted) {
  EventReader(*this, WantedPaths(wanted), LongEdges::kAsWritten, {}).read_meta(json);
  has_numbers_ = true;
}

void Event::keep_texts() {
  if (!std::exchange(owns_texts_, true)) table_.keep_texts(text_);
}

}  // namespace rangecast::matcher
