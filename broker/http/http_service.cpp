#include "broker/http/http_service.h"

#include <fmt/core.h>

#include "broker/http/assets.h"
#include "matcher/value/utf8.h"

namespace rangecast::broker {
namespace {

std::string_view token_in(std::string_view authorization) {
  constexpr std::string_view kScheme = "BEARER ";
  if (!matcher::equals_ignoring_case(authorization.substr(0, kScheme.size()), kScheme)) return "";
  return authorization.substr(std::min(authorization.find_first_not_of(' ', kScheme.size()), authorization.size()));
}

std::string_view without_port(std::string_view host) {
  return host.substr(0, host.ends_with(']') ? host.size() : host.rfind(':'));
}

}  // namespace

void HttpService::start(Turns& turns, Broker& broker) {
  turns_ = &turns;
  broker_ = &broker;
}

HttpReply HttpService::refusal(const RequestError& error, std::optional<unsigned> status) const {
  HttpReply reply{status.value_or(status_for(error.code())),
                  turns_ != nullptr ? turns_->operations().refusal_reply(error) : error_reply("", error)};
  if (error.code() == ErrorCode::kUnauthenticated) reply.headers.emplace_back("WWW-Authenticate", "Bearer");
  if (error.code() == ErrorCode::kBusy) reply.headers.emplace_back("Retry-After", "1");
  return reply;
}

// A browser lets any page send requests to this machine, and a page's own name can be made to lead here.
void HttpService::refuse_other_origins(const HttpHead& head, const Route& route) const {
  const std::string_view name = without_port(head.host);
  if (is_local_ && gate_->is_open() && !settings_->insecure && !name.empty() && !is_loopback(name) &&
      !name.ends_with(".localhost")) {
    throw RequestError(ErrorCode::kForbidden, "Host",
                       "a broker without credentials answers only to localhost and loopback addresses");
  }
  const bool is_foreign = head.origin.empty()
                              ? head.fetch_site == "cross-site" || head.fetch_site == "same-site"
                              : head.origin != "http://" + head.host && head.origin != "https://" + head.host;
  if (is_foreign && !route.op.empty())
    throw RequestError(ErrorCode::kForbidden, "Origin", "pages from other origins may not use this broker");
}

std::optional<HttpReply> HttpService::admit(const HttpHead& head, RoutedRequest& routed, Connection& connection) {
  try {
    routed = route(head.method == "HEAD" ? "GET" : head.method, head.target);
    if (routed.allowed.empty())
      throw RequestError(ErrorCode::kNotFound, "", "there is no such route; /v1/openapi.json lists them");
    if (routed.route == nullptr || (head.method == "HEAD" && routed.route->op == "listen")) {
      HttpReply reply = refusal({ErrorCode::kInvalid, "", "this route takes " + routed.allowed}, 405);
      reply.headers.emplace_back("Allow", routed.allowed);
      return reply;
    }
    refuse_other_origins(head, *routed.route);
    if (routed.route->op.empty()) return std::nullopt;

    const std::optional<Access> access = gate_->by_token(token_in(head.authorization));
    if (!access) {
      throw RequestError(ErrorCode::kUnauthenticated, "Authorization",
                         head.authorization.empty() ? "is missing; send Bearer and a token"
                                                    : "is not Bearer and a token of this broker");
    }
    connection.access = *access;
    if (turns_ == nullptr)
      throw RequestError(ErrorCode::kBusy, "", "the broker is recovering its data; try again soon");
    if (!head.content_encoding.empty() && head.content_encoding != "identity")
      return refusal({ErrorCode::kInvalid, "Content-Encoding", "bodies must not be compressed"}, 415);
    if (routed.route->op == "listen" && !head.last_event_id.empty()) routed.parameters["after"] = head.last_event_id;
    return std::nullopt;
  } catch (const RequestError& error) {
    return refusal(error);
  }
}

void HttpService::answer(const RoutedRequest& routed, std::string_view body, Connection& connection,
                         const std::function<void(HttpReply)>& reply) {
  if (routed.route->op.empty()) return reply(answer_itself(routed));
  std::string request;
  try {
    request = request_for(routed, body, parser_);
  } catch (const matcher::InputError& error) {
    return reply(refusal({ErrorCode::kInvalid, error.field(), error.cause()}));
  }
  const bool deletes_one = routed.route->method == "DELETE" && routed.route->op == "unsubscribe";
  turns_->note_request();
  turns_->operations().execute(
      request, connection,
      [this, reply, deletes_one, op = routed.route->op](std::string text, std::optional<ErrorCode> code) {
        if (op == "metrics" && !code)
          return reply({.body = std::string(Request(parser_.parse(text)).required("text").string()),
                        .type = "text/plain; version=0.0.4; charset=utf-8"});
        if (deletes_one && text.ends_with(R"("removed":0})"))
          return reply(refusal({ErrorCode::kNotFound, "id", "the set has no such subscription"}));
        reply({code ? status_for(*code) : 200, std::move(text)});
      });
  turns_->finish_soon();
}

HttpReply HttpService::answer_itself(const RoutedRequest& routed) const {
  const std::string path = routed.route->path.ends_with("{file}") ? "/dashboard/" + routed.parameters.at("file")
                                                                  : std::string(routed.route->path);
  if (path != "/healthz" && path != "/readyz") {
    const Asset* asset = find_asset(path);
    if (asset == nullptr) return refusal({ErrorCode::kNotFound, "", "the dashboard has no such file"});
    return {200,
            std::string(asset->bytes),
            asset->type,
            {{"Content-Security-Policy",
              "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"}}};
  }
  const Health health = broker_ != nullptr ? broker_->health() : Health::kRecovering;
  // Only a restart helps a broker that is broken.
  const bool is_ok = path == "/readyz" ? health == Health::kReady : health != Health::kBroken;
  return {is_ok ? 200U : 503U, fmt::format(R"({{"ok":{},"status":"{}"}})", is_ok, health_name(health))};
}

}  // namespace rangecast::broker
