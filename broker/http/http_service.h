#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "broker/http/routes.h"
#include "broker/turns.h"

namespace rangecast::broker {

// What the service needs of a request's head.
struct HttpHead {
  std::string method;
  std::string target;
  std::string host;
  std::string origin;
  std::string fetch_site;
  std::string authorization;
  std::string last_event_id;
  std::string content_encoding;
};

struct HttpReply {
  unsigned status = 200;
  std::string body;
  std::string_view type = "application/json";
  std::vector<std::pair<std::string_view, std::string>> headers;
};

// Everything about HTTP but the sockets: who may ask, and what each route answers.
class HttpService {
 public:
  // Keeps the references.
  HttpService(const config::Settings& settings, const Gate& gate, bool is_local)
      : settings_(&settings), gate_(&gate), is_local_(is_local) {}

  // Until this is called, the broker is recovering. Keeps the references.
  void start(Turns& turns, Broker& broker);
  Turns* turns() const { return turns_; }
  Inboxes& inboxes() const { return broker_->inboxes(); }

  // Fills `routed` and the connection's access, or returns a refusal, before the body is read.
  std::optional<HttpReply> admit(const HttpHead& head, RoutedRequest& routed, Connection& connection);
  // `reply` is called now or at the next commit. For the op "listen", notifications follow a 200.
  void answer(const RoutedRequest& routed, std::string_view body, Connection& connection,
              const std::function<void(HttpReply)>& reply);

  HttpReply refusal(const RequestError& error, std::optional<unsigned> status = {}) const;

 private:
  void refuse_other_origins(const HttpHead& head, const Route& route) const;
  HttpReply answer_itself(const RoutedRequest& routed) const;

  const config::Settings* settings_;
  const Gate* gate_;
  bool is_local_;
  Turns* turns_ = nullptr;
  Broker* broker_ = nullptr;
  matcher::JsonParser parser_;
};

}  // namespace rangecast::broker
