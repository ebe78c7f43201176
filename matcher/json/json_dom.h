// The simdjson element behind a Json. Each call on a Json crosses into json.cpp, which is too slow for a loop over
// every member of every event. Such a loop includes this header and has simdjson inlined.
//
// To simdjson a JsonKind::kHugeNumber is a string, which spells the number as it was written.
#pragma once

#include <bit>

#include <simdjson.h>

#include "matcher/json/json.h"

namespace rangecast::matcher {

struct JsonDom {
  static simdjson::dom::element element_of(const Json& json) {
    return std::bit_cast<simdjson::dom::element>(json.handle_);
  }
  // The element must be, or lie inside, one from element_of().
  static Json json_of(simdjson::dom::element element) { return Json(std::bit_cast<decltype(Json::handle_)>(element)); }
};

}  // namespace rangecast::matcher
