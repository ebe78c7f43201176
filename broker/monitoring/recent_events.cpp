#include "broker/monitoring/recent_events.h"

#include "matcher/subscription.h"

namespace rangecast::broker {
namespace {

constexpr std::size_t kMostRecentEvents = 400;
constexpr std::size_t kLongestRecentEvent = 4096;
constexpr std::chrono::milliseconds kSampleInterval{25};
constexpr int kLongestBurst = 100;

std::optional<index::Point> place_of(const matcher::Event& event) {
  for (const matcher::Attribute& attribute : event.attributes()) {
    const std::optional<index::Shape> shape =
        attribute.values.empty() ? std::nullopt : attribute.shape_of(attribute.values.front());
    if (shape && !shape->is_empty()) return shape->bounds().center();
  }
  return std::nullopt;
}

// A published event is read only as far as filters test it, but the map shows its place in any case.
std::optional<index::Point> untested_place_of(const matcher::Json& json) {
  matcher::Event whole;
  try {
    whole.read_json(json);
  } catch (const matcher::InputError&) {
    return std::nullopt;
  }
  return place_of(whole);
}

}  // namespace

bool RecentEvents::take_turn(std::chrono::steady_clock::time_point now) {
  if (now < next_turn_) return false;
  next_turn_ = std::max(next_turn_, now - (kLongestBurst * kSampleInterval)) + kSampleInterval;
  return true;
}

void RecentEvents::add(std::string_view set, const matcher::Json& json, const matcher::Event& event,
                       std::size_t matched) {
  if (events_.size() == kMostRecentEvents) events_.pop_front();
  std::string text = json.text();
  const bool is_short = text.size() <= kLongestRecentEvent;
  const std::optional<index::Point> place = place_of(event);
  events_.push_back({std::string(set), is_short ? std::move(text) : std::string(),
                     place || !is_short ? place : untested_place_of(json), matched, matcher::wall_clock_ms()});
}

void RecentEvents::write(std::string_view set, matcher::JsonWriter& json) const {
  json.begin_array();
  for (const Recent& recent : events_) {
    if (recent.set != set) continue;
    json.begin_object().key("age_s").number(static_cast<double>(matcher::wall_clock_ms() - recent.time_ms) / 1000);
    json.key("matched").number(recent.matched);
    if (recent.place) json.key("place").begin_array().number(recent.place->x).number(recent.place->y).end_array();
    if (!recent.event.empty()) json.key("event").raw(recent.event);
    json.end_object();
  }
  json.end_array();
}

}  // namespace rangecast::broker
