#include "broker/http/http_front_end.h"

#include <charconv>
#include <set>

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/redirect_error.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <spdlog/spdlog.h>

#include "broker/http/http_session.h"

namespace rangecast::broker {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;

// Past limits.connections, this many more are told why, and the rest are closed at once.
constexpr std::size_t kMostRefusedAtOnce = 64;
constexpr std::chrono::milliseconds kPauseAfterFailedAccept{50};

tcp::endpoint endpoint_in(const config::Settings& settings) {
  std::string_view address = settings.http;
  if (address.starts_with("http://")) address.remove_prefix(std::string_view("http://").size());
  std::string_view host = address.substr(0, address.rfind(':'));
  const std::string_view port = address.substr(std::min(host.size() + 1, address.size()));
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);

  std::uint16_t number = 0;
  const auto [end, fault] = std::from_chars(port.begin(), port.end(), number);
  boost::system::error_code error;
  const asio::ip::address ip = asio::ip::make_address(host == "localhost"           ? "127.0.0.1"
                                                      : host == "*" || host.empty() ? "0.0.0.0"
                                                                                    : host,
                                                      error);
  if (error || (port != "*" && (fault != std::errc() || end != port.end()))) {
    throw config::SettingsError(fmt::format(
        R"(http: expected an IP address and a port, such as 127.0.0.1:7742, or "off", not "{}")", settings.http));
  }
  refuse_open_access(settings, "http", ip.to_string());
  return {ip, number};
}

std::optional<asio::ssl::context> tls_for(const config::Settings& settings) {
  if (settings.tls_certificate.empty() != settings.tls_key.empty())
    throw config::SettingsError("tls: needs both a certificate and a key");
  if (settings.tls_certificate.empty()) return std::nullopt;
  asio::ssl::context tls(asio::ssl::context::tls_server);
  SSL_CTX_set_min_proto_version(tls.native_handle(), TLS1_2_VERSION);
  SSL_CTX_set_mode(tls.native_handle(), SSL_MODE_RELEASE_BUFFERS);
  tls.set_password_callback(
      [](std::size_t, asio::ssl::context::password_purpose) { return std::string(); });  // Or it would prompt.
  std::string_view setting = "tls.certificate";
  try {
    tls.use_certificate_chain(asio::buffer(config::read_file(settings.tls_certificate)));
    setting = "tls.key";
    tls.use_private_key(asio::buffer(config::read_file(settings.tls_key)), asio::ssl::context::pem);
    if (SSL_CTX_check_private_key(tls.native_handle()) != 1)
      throw config::SettingsError("tls.key: is not the certificate's");
  } catch (const boost::system::system_error& error) {
    throw config::SettingsError(
        fmt::format("{}: cannot be used ({}); it must be PEM without a password, and the two must go together", setting,
                    error.code().message()));
  }
  return tls;
}

}  // namespace

class HttpFrontEnd::Server {
 public:
  Server(asio::io_context& loop, const config::Settings& settings, const Gate& gate, const tcp::endpoint& endpoint)
      : service(settings, gate, endpoint.address().is_loopback()),
        tls(tls_for(settings)),
        acceptor(loop),
        settings_(&settings),
        pause_(loop) {
    try {
      acceptor = tcp::acceptor(loop, endpoint);
    } catch (const boost::system::system_error& error) {
      throw std::runtime_error(fmt::format("cannot listen on {}: {}", settings.http, error.code().message()));
    }
    if (!tls && !gate.is_open() && !endpoint.address().is_loopback())
      spdlog::warn("HTTP has no TLS, so tokens cross the network as plain text; see tls.certificate");
    accept();
  }

  HttpService service;
  std::optional<asio::ssl::context> tls;
  tcp::acceptor acceptor;
  std::set<std::shared_ptr<HttpSession>> sessions;

 private:
  void accept() {
    acceptor.async_accept([this](const boost::system::error_code& error, tcp::socket socket) {
      if (error == asio::error::operation_aborted) return;
      if (error) {
        // Out of descriptors, as a rule. The connection stays queued, so trying again at once would spin.
        pause_.expires_after(kPauseAfterFailedAccept);
        return pause_.async_wait([this](const boost::system::error_code& cancelled) {
          if (!cancelled) accept();
        });
      }
      if (sessions.size() < settings_->most_connections + kMostRefusedAtOnce) serve(std::move(socket));
      accept();
    });
  }

  void serve(tcp::socket socket) {
    std::optional<HttpReply> refusal;
    if (sessions.size() >= settings_->most_connections) {
      refusal = service.refusal(
          {ErrorCode::kBusy, "",
           fmt::format("limits.connections allows {} clients; try again later", settings_->most_connections)});
    }
    const auto session =
        *sessions.insert(std::make_shared<HttpSession>(std::move(socket), tls ? &*tls : nullptr, service, *settings_))
             .first;
    asio::co_spawn(acceptor.get_executor(), session->run(std::move(refusal)),
                   [this, session](const std::exception_ptr& error) {
                     if (service.turns() != nullptr) service.inboxes().detach(*session);
                     sessions.erase(session);
                     if (error) std::rethrow_exception(error);
                   });
  }

  const config::Settings* settings_;
  asio::steady_timer pause_;
};

void HttpFrontEnd::check(const config::Settings& settings) {
  endpoint_in(settings);
  tls_for(settings);
}

HttpFrontEnd::HttpFrontEnd(asio::io_context& loop, const config::Settings& settings, const Gate& gate)
    : server_(std::make_unique<Server>(loop, settings, gate, endpoint_in(settings))) {}

HttpFrontEnd::~HttpFrontEnd() {
  if (server_->service.turns() == nullptr) return;
  for (const std::shared_ptr<HttpSession>& session : server_->sessions) server_->service.inboxes().detach(*session);
}

void HttpFrontEnd::start(Turns& turns, Broker& broker) { server_->service.start(turns, broker); }

std::string HttpFrontEnd::url() const {
  const tcp::endpoint endpoint = server_->acceptor.local_endpoint();
  const std::string host = endpoint.address().to_string();
  return fmt::format("{}://{}:{}", server_->tls ? "https" : "http",
                     endpoint.address().is_v6() ? '[' + host + ']' : host, endpoint.port());
}

std::size_t HttpFrontEnd::connections() const { return server_->sessions.size(); }

}  // namespace rangecast::broker
