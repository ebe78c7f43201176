#include "broker/http/routes.h"

#include <algorithm>
#include <array>
#include <charconv>

#include <fmt/core.h>

#include "matcher/subscription.h"

namespace rangecast::broker {
namespace {

using matcher::InputError;
using matcher::Json;
using matcher::JsonKind;
using Body = Route::Body;

constexpr std::array kRoutes{
    Route{"GET", "/v1/sets", "sets"},
    Route{"GET", "/v1/sets/{set}/subscriptions", "list"},
    Route{"POST", "/v1/sets/{set}/subscriptions", "subscribe", Body::kSubscriptions},
    Route{"GET", "/v1/sets/{set}/subscriptions/{id}", "get"},
    Route{"PUT", "/v1/sets/{set}/subscriptions/{id}", "subscribe", Body::kSubscription},
    Route{"DELETE", "/v1/sets/{set}/subscriptions/{ids}", "unsubscribe"},
    Route{"POST", "/v1/sets/{set}/unsubscribe", "unsubscribe", Body::kMembers},
    Route{"POST", "/v1/sets/{set}/events", "publish", Body::kEvents},
    Route{"POST", "/v1/sets/{set}/match", "match", Body::kEvents},
    Route{"POST", "/v1/sets/{set}/query", "query", Body::kMembers},
    Route{"POST", "/v1/sets/{set}/explain", "explain", Body::kMembers},
    Route{"GET", "/v1/sets/{set}/attributes", "attributes"},
    Route{"GET", "/v1/sets/{set}/inspect", "inspect"},
    Route{"POST", "/v1/join", "join", Body::kMembers},
    Route{"GET", "/v1/subscribers", "subscribers"},
    Route{"GET", "/v1/subscribers/{subscriber}", "subscribers"},
    Route{"DELETE", "/v1/subscribers/{subscriber}", "delete_subscriber"},
    Route{"GET", "/v1/subscribers/{subscriber}/notifications", "listen"},
    Route{"POST", "/v1/subscribers/{subscriber}/ack", "ack", Body::kMembers},
    Route{"GET", "/v1/ping", "ping"},
    Route{"GET", "/v1/stats", "stats"},
    Route{"GET", "/v1/backup", "backup"},
    Route{"GET", "/v1/openapi.json"},
    Route{"GET", "/healthz"},
    Route{"GET", "/readyz"},
    Route{"GET", "/metrics", "metrics"},
    Route{"GET", "/"},
    Route{"GET", "/dashboard/{file}"},
};

// Takes what comes before `separator`, and that, off the front of `text`.
std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view taken = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

std::string decoded(std::string_view text, bool plus_is_space) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    auto byte = static_cast<unsigned char>(text[at] == '+' && plus_is_space ? ' ' : text[at]);
    if (text[at] == '%') {
      const std::string_view digits = text.substr(at + 1, 2);
      if (digits.size() < 2 || std::from_chars(digits.begin(), digits.end(), byte, 16).ptr != digits.end()) {
        throw RequestError(ErrorCode::kInvalid, "",
                           "the URL has a % without two hexadecimal digits; write a percent sign as %25");
      }
      at += 2;
    }
    plain += static_cast<char>(byte);
  }
  if (!matcher::is_utf8(plain)) throw RequestError(ErrorCode::kInvalid, "", "the URL is not UTF-8");
  return plain;
}

std::optional<std::map<std::string, std::string>> names_in(std::string_view path, std::string_view pattern) {
  std::map<std::string, std::string> names;
  while (!pattern.empty() && !path.empty()) {
    const std::string_view expected = take_until(pattern, '/');
    const std::string_view segment = take_until(path, '/');
    if (expected.starts_with('{') && !segment.empty()) {
      names.emplace(expected.substr(1, expected.size() - 2), decoded(segment, false));
    } else if (expected != segment) {
      return std::nullopt;
    }
  }
  return pattern.empty() && path.empty() ? std::optional(names) : std::nullopt;
}

// Such as {"events": [{…}]}, which is how the same request looks over ZeroMQ.
bool is_wrapped(const Json& json, std::string_view key) {
  const std::optional<Json> items = json.is(JsonKind::kObject) ? json.find(key) : std::nullopt;
  if (!items || !items->is(JsonKind::kArray)) return false;
  for (const Json item : items->elements()) {
    if (!item.is(JsonKind::kObject)) return false;
  }
  for (const matcher::JsonMember member : json.members()) {
    if (member.key != key && member.key != "antimeridian" && member.key != "ref" && member.key != "set" &&
        member.key != "op")
      return false;
  }
  return true;
}

// JSON Lines as an array.
std::string array_of_lines(std::string_view body, matcher::JsonParser& parser) {
  matcher::JsonWriter array;
  array.begin_array();
  for (std::size_t number = 1; !body.empty(); ++number) {
    const std::string_view line = take_until(body, '\n');
    if (line.find_first_not_of(" \t\r") == std::string_view::npos) continue;
    matcher::in_field(fmt::format("line {}", number), [&] { parser.parse(line); });
    array.raw(line);
  }
  return array.end_array().take();
}

bool starts_with_whole_line(std::string_view body, matcher::JsonParser& parser) {
  body.remove_prefix(std::min(body.find_first_not_of(" \t\r\n"), body.size()));
  const std::string_view first = take_until(body, '\n');
  if (body.find_first_not_of(" \t\r\n") == std::string_view::npos) return false;
  try {
    return parser.parse(first).is(JsonKind::kObject);
  } catch (const InputError&) {
    return false;
  }
}

void add_members(const Json& object, const RoutedRequest& routed, matcher::JsonWriter& request) {
  for (const auto [key, value] : object.members()) {
    const auto known = routed.parameters.find(std::string(key));
    if (known == routed.parameters.end() && key != "op") {
      request.key(key).raw(value.text());
    } else if (matcher::in_field(key, [&, given = value] { return matcher::parse_name(given); }) !=
               (key == "op" ? routed.route->op : known->second)) {
      throw InputError(std::string(key), "differs from what the URL says");
    }
  }
}

void add_body(const RoutedRequest& routed, std::string_view body, matcher::JsonParser& parser,
              matcher::JsonWriter& request) {
  const Body form = routed.route->body;
  const bool is_blank = body.find_first_not_of(" \t\r\n") == std::string_view::npos;
  if (form == Body::kNone || (form == Body::kMembers && is_blank)) return;
  if (is_blank) throw InputError("", "the request has no body");
  const std::string_view key = form == Body::kEvents ? "events" : "subscriptions";
  const bool takes_many = form == Body::kEvents || form == Body::kSubscriptions;
  if (takes_many && starts_with_whole_line(body, parser))
    return void(request.key(key).raw(array_of_lines(body, parser)));

  const Json json = parser.parse(body);
  if (takes_many && !is_wrapped(json, key)) return void(request.key(key).raw(body));
  if (!json.is(JsonKind::kObject)) json.fail_expecting("an object");
  if (form != Body::kSubscription) return add_members(json, routed, request);
  request.key(key).begin_object().key("id").string(routed.parameters.at("id"));
  add_members(json, routed, request);
  request.end_object();
}

}  // namespace

std::span<const Route> routes() { return kRoutes; }

RoutedRequest route(std::string_view method, std::string_view target) {
  if (target.starts_with("http://") || target.starts_with("https://"))
    target.remove_prefix(std::min(target.find('/', target.find("//") + 2), target.size()));
  const std::string_view path = take_until(target, '?');
  RoutedRequest routed;
  for (const Route& known : kRoutes) {
    auto names = names_in(path, known.path);
    if (!names) continue;
    routed.allowed.append(routed.allowed.empty() ? "" : ", ").append(known.method);
    if (known.method != method) continue;
    routed.route = &known;
    routed.parameters = std::move(*names);
  }
  while (routed.route != nullptr && !target.empty()) {
    std::string_view parameter = take_until(target, '&');
    const std::string name = decoded(take_until(parameter, '='), true);
    if (!name.empty() && !routed.parameters.emplace(name, decoded(parameter, true)).second)
      throw RequestError(ErrorCode::kInvalid, name, "is given twice");
  }
  return routed;
}

std::string request_for(const RoutedRequest& routed, std::string_view body, matcher::JsonParser& parser) {
  const Route& known = *routed.route;
  matcher::JsonWriter request;
  request.begin_object().key("op").string(known.op);
  for (const auto& [name, value] : routed.parameters) {
    if (known.body == Body::kSubscription && name == "id") continue;
    const bool is_count =
        name == "limit" || name == "window" || name == "seq" || (name == "after" && known.op == "listen");
    std::uint64_t count = 0;
    const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), count);
    if (is_count && error == std::errc() && *end == '\0') {
      request.key(name).number(count);
    } else if ((name == "overlay" || name == "abandon" || name == "shapes") && (value == "true" || value == "false")) {
      request.key(name).raw(value);
    } else {
      request.key(name).string(value);
    }
  }
  if (body.starts_with("\xEF\xBB\xBF")) body.remove_prefix(3);
  add_body(routed, body, parser, request);
  return request.end_object().take();
}

unsigned status_for(ErrorCode code) {
  switch (code) {
    case ErrorCode::kInvalid:
      return 400;
    case ErrorCode::kUnauthenticated:
      return 401;
    case ErrorCode::kForbidden:
      return 403;
    case ErrorCode::kUnknownOp:
    case ErrorCode::kNotFound:
      return 404;
    case ErrorCode::kTooLarge:
      return 413;
    case ErrorCode::kTooMany:
    case ErrorCode::kOverrun:
      return 429;
    case ErrorCode::kDamaged:
      return 500;
    case ErrorCode::kBusy:
      return 503;
    case ErrorCode::kDiskFailed:
      return 507;
  }
  return 500;
}

}  // namespace rangecast::broker
