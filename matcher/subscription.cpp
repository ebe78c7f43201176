#include "matcher/subscription.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include <boost/uuid/random_generator.hpp>
#include <boost/uuid/uuid_io.hpp>
#include <fmt/core.h>

#include "matcher/filter/choice_search.h"
#include "matcher/filter/compile.h"
#include "matcher/filter/parse.h"
#include "matcher/json/json_writer.h"
#include "matcher/wording.h"
#include "storage/byte_codec.h"

namespace rangecast::matcher {
namespace {

constexpr std::array<std::string_view, 7> kSubscriptionKeys{"id",  "subscriber", "where",       "relation",
                                                            "ttl", "meta",       "antimeridian"};
constexpr std::array<std::string_view, 3> kRelationNames{"intersects", "encloses", "within"};
constexpr double kLongestTtlS = 1e12;

// A record has one byte for its relation and these flags.
constexpr std::uint8_t kHasTtl = 4;
constexpr std::uint8_t kTakesShortest = 8;

double parse_ttl(const Json& json) {
  const double seconds = json.number();
  if (seconds <= 0 || seconds > kLongestTtlS) json.fail_expecting("seconds, more than 0 and at most 1e12");
  return seconds;
}

template <typename Parse, typename Result>
Result optional_field(const Json& object, std::string_view key, const Parse& parse, Result fallback) {
  const std::optional<Json> value = object.find(key);
  return value ? in_field(key, [&] { return parse(*value); }) : std::move(fallback);
}

// `subscription` has every field but its filter.
ParsedSubscription with_filter(Subscription subscription, const Json& where, const Limits& limits) {
  TextArena arena;
  ShapeMaker shapes(arena, subscription.long_edges, limits);
  const Expression expression = in_field("where", [&] { return parse_filter(where, shapes); });
  if (subscription.relation != Relation::kIntersects && !is_and_only(expression)) {
    throw InputError("relation",
                     fmt::format("\"{}\" takes a filter that joins conditions with AND only; use IN, or one "
                                 "subscription for each side of the OR",
                                 relation_name(subscription.relation)));
  }
  const Filter filter = compile(expression, arena, subscription.relation, &shapes.warnings);

  ParsedSubscription parsed;
  for (const std::string_view name : filter.attributes)
    parsed.attributes += is_formula_name(name) ? 1 + sources_of(name).size() : 1;
  for (const std::string& warning : shapes.warnings) parsed.warnings.push_back("where: " + warning);
  if (!ChoiceSearch().can_match(filter)) parsed.warnings.emplace_back("where: this filter can never match");
  const std::string bytes = filter.encode();
  subscription.filter = bytes;
  parsed.record = subscription.encode();
  return parsed;
}

}  // namespace

std::string Subscription::encode() const {
  std::string record;
  record.reserve(id.size() + subscriber.size() + filter.size() + where.size() + meta.size() + (ttl_s > 0 ? 26 : 10));
  storage::ByteWriter out(record);
  out.text(id);
  out.text(subscriber);
  out.fixed(static_cast<std::uint8_t>(static_cast<std::uint8_t>(relation) | (ttl_s > 0 ? kHasTtl : 0) |
                                      (long_edges == LongEdges::kShortest ? kTakesShortest : 0)));
  if (ttl_s > 0) {
    out.fixed(ttl_s);
    out.fixed(expires_at_ms);
  }
  out.text(filter);
  out.text(where);
  out.text(meta);
  return record;
}

Subscription Subscription::decode(std::string_view record) {
  storage::ByteReader in(record);
  Subscription subscription{.id = in.text(), .subscriber = in.text()};
  const auto flags = in.fixed<std::uint8_t>();
  subscription.relation = static_cast<Relation>(flags % kHasTtl);
  if ((flags & kTakesShortest) != 0) subscription.long_edges = LongEdges::kShortest;
  if ((flags & kHasTtl) != 0) {
    subscription.ttl_s = in.fixed<double>();
    subscription.expires_at_ms = in.fixed<std::int64_t>();
  }
  subscription.filter = in.text();
  subscription.where = in.text();
  subscription.meta = in.text();
  return subscription;
}

std::string Subscription::to_json() const {
  JsonWriter json;
  json.begin_object().key("id").string(id).key("subscriber").string(subscriber).key("where").raw(where);
  if (relation != Relation::kIntersects) json.key("relation").string(relation_name(relation));
  if (long_edges == LongEdges::kShortest) json.key("antimeridian").string("shortest");
  if (ttl_s > 0) json.key("ttl").number(ttl_s);
  if (!meta.empty()) json.key("meta").raw(meta);
  return json.end_object().take();
}

ParsedSubscription parse_subscription(const Json& json, const SubscriptionDefaults& defaults) {
  if (!json.is(JsonKind::kObject)) json.fail_expecting("a subscription, which is an object");
  json.allow_only(kSubscriptionKeys);
  std::string id = optional_field(json, "id", parse_name, std::string(defaults.id));
  if (id.empty()) id = boost::uuids::to_string(boost::uuids::random_generator()());
  const std::string subscriber = optional_field(json, "subscriber", parse_name, std::string(defaults.subscriber));
  const Relation relation = optional_field(json, "relation", parse_relation, Relation::kIntersects);
  const LongEdges long_edges = optional_field(json, "antimeridian", parse_long_edges, defaults.long_edges);
  const double ttl_s = optional_field(json, "ttl", parse_ttl, 0.0);
  const std::string meta = optional_field(json, "meta", [](const Json& value) { return value.text(); }, std::string());

  const std::optional<Json> where = json.find("where");
  if (!where) throw InputError("where", "is missing; a subscription needs a filter");
  return with_filter({.id = id,
                      .subscriber = subscriber,
                      .relation = relation,
                      .long_edges = long_edges,
                      .ttl_s = ttl_s,
                      .expires_at_ms = defaults.now_ms + static_cast<std::int64_t>(std::ceil(ttl_s * 1000)),
                      .where = where->text(),
                      .meta = meta},
                     *where, defaults.limits);
}

ParsedSubscription recompiled(const Subscription& subscription) {
  thread_local JsonParser parser;
  try {
    return with_filter(subscription, parser.parse(subscription.where), kStoredFilterLimits);
  } catch (const InputError& error) {
    return {subscription.encode(), {fmt::format("{}; the filter keeps its earlier meaning", error.what())}};
  }
}

std::string parse_name(const Json& json) {
  if (json.is_number()) return literal_text(Value::of_json(json));
  const std::string_view name = json.exact_string();
  if (name.empty()) throw InputError("", "must not be empty");
  if (name.size() > kLongestNameBytes) throw InputError("", fmt::format("is longer than {} bytes", kLongestNameBytes));
  return std::string(name);
}

Relation parse_relation(const Json& json) {
  const auto* name = std::ranges::find(kRelationNames, json.string());
  if (name == kRelationNames.end()) throw InputError("", unknown_name("relation", json.string(), kRelationNames));
  return static_cast<Relation>(name - kRelationNames.begin());
}

std::string_view relation_name(Relation relation) { return kRelationNames.at(static_cast<std::size_t>(relation)); }

std::int64_t wall_clock_us() {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::microseconds>(now).count();
}

}  // namespace rangecast::matcher
