// A real broker with credentials.
#include <csignal>
#include <map>
#include <set>

#include <catch2/catch.hpp>
#include <fmt/core.h>

#include <rangecast/client.h>

#include "broker/operations.h"
#include "config/credential.h"
#include "tests/system/sockets.h"

namespace rangecast::testing {
namespace {

// ann and bob may subscribe in the set s, feed may publish there, outsider may do both elsewhere, and root anything.
class GuardedBroker {
 public:
  GuardedBroker() : broker_(settings(), {"--data", folder_.path("data"), "--log-level", "debug"}) {}

  RunningBroker& operator*() { return broker_; }
  std::string file_of(const std::string& name) const { return folder_.path(name + ".key"); }
  config::KeyFile secrets_of(const std::string& name) const { return config::KeyFile::read(file_of(name)); }
  CurveKeys keys_of(const std::string& name) const {
    return {secrets_of("broker").public_key, secrets_of(name).public_key, secrets_of(name).secret_key};
  }

  std::string ask(const std::string& name, std::string_view request) const {
    return PlainSocket(broker_, zmq::socket_type::dealer, keys_of(name)).ask(request);
  }
  HttpAnswer ask(const std::string& name, std::string_view line, std::string_view body) const {
    return HttpSocket(broker_.url())
        .ask(line, body, name.empty() ? "" : "Authorization: Bearer " + secrets_of(name).token + "\r\n");
  }

 private:
  std::string settings() const {
    const auto keygen = [&](const std::string& name, std::vector<std::string> flags) {
      flags.insert(flags.begin(), {"keygen", file_of(name)});
      return rangecast(flags).out;
    };
    keygen("stranger", {});
    const std::string in_s = "sets = [\"s\"]\n";
    return keygen("broker", {"--for-broker"}) + keygen("ann", {}) + in_s + keygen("bob", {}) + in_s +
           keygen("feed", {"--role", "publish"}) + in_s + keygen("root", {"--role", "admin"}) +
           keygen("outsider", {"--role", "publish", "--role", "subscribe"}) + "sets = [\"t*\"]\n";
  }

  TemporaryFolder folder_;
  RunningBroker broker_;
};

struct Guarded {
  std::string op;
  std::string members;  // Of the request over ZeroMQ.
  std::string line;
  std::string body;
  std::string allowed;
  std::vector<std::string> forbidden;
};

// Each is about ann, or her subscription a.
std::vector<Guarded> guarded_requests() {
  const std::vector<std::string> not_ann{"feed", "bob", "outsider"};
  const std::vector<std::string> not_in_set{"feed", "outsider"};
  const std::string own = R"({"id":"a","subscriber":"ann","where":{}})";
  const std::string taken = R"({"id":"a","subscriber":"bob","where":{}})";
  return {
      {"subscribe", R"("set":"s","subscriptions":)" + own, "POST /v1/sets/s/subscriptions", own, "ann", not_ann},
      {"subscribe", R"("set":"s","subscriptions":)" + taken, "PUT /v1/sets/s/subscriptions/a", taken, "root", not_ann},
      {"unsubscribe", R"("set":"s","ids":["a"])", "DELETE /v1/sets/s/subscriptions/a", "", "ann", not_ann},
      {"get", R"("set":"s","id":"a")", "GET /v1/sets/s/subscriptions/a", "", "ann", not_ann},
      {"list", R"("set":"s","subscriber":"ann")", "GET /v1/sets/s/subscriptions?subscriber=ann", "", "ann", not_ann},
      {"publish", R"("set":"s","events":{})", "POST /v1/sets/s/events", "{}", "feed", {"ann", "outsider"}},
      {"match", R"("set":"s","events":{})", "POST /v1/sets/s/match", "{}", "ann", {"outsider"}},
      {"explain", R"("set":"s","id":"a","event":{})", "POST /v1/sets/s/explain", R"({"id":"a","event":{}})", "ann",
       not_ann},
      {"query", R"("set":"s")", "POST /v1/sets/s/query", "{}", "ann", not_in_set},
      {"join", R"("left":"t","right":"s")", "POST /v1/join", R"({"left":"t","right":"s"})", "root", not_ann},
      {"listen", R"("subscriber":"ann")", "GET /v1/subscribers/ann/notifications", "", "ann", not_ann},
      {"ack", R"("subscriber":"ann","seq":1)", "POST /v1/subscribers/ann/ack", R"({"seq":1})", "ann", not_ann},
      {"subscribers", R"("subscriber":"ann")", "GET /v1/subscribers/ann", "", "ann", not_ann},
      {"delete_subscriber", R"("subscriber":"ann")", "DELETE /v1/subscribers/ann", "", "ann", not_ann},
      {"ping", R"("ref":1)", "GET /v1/ping", "", "feed", {}},
      {"sets", R"("ref":1)", "GET /v1/sets", "", "feed", {}},
      {"stats", R"("ref":1)", "GET /v1/stats", "", "root", {"feed", "ann"}},
      {"metrics", R"("ref":1)", "GET /metrics", "", "root", {"feed", "ann"}},
      {"inspect", R"("set":"s")", "GET /v1/sets/s/inspect", "", "root", {"feed", "ann"}},
      {"attributes", R"("set":"s")", "GET /v1/sets/s/attributes", "", "feed", {"ann", "outsider"}},
      {"backup", R"("ref":1)", "GET /v1/backup", "", "root", {"feed", "ann"}},
  };
}

TEST_CASE("each operation on each interface needs a credential with its role, set and subscriber") {
  GuardedBroker broker;
  const auto is_ok = Catch::Contains(R"("ok":true)");
  const auto reset = [&] {
    broker.ask("root", R"({"op":"subscribe","set":"s","subscriptions":{"id":"a","subscriber":"ann","where":{}}})");
    broker.ask("root", R"({"op":"publish","set":"s","events":{}})");
  };
  const auto state = [&] {
    const std::string lag = broker.ask("root", R"({"op":"subscribers","subscriber":"ann"})");
    const std::size_t backlog = lag.find("backlog");
    return broker.ask("root", R"({"op":"list","set":"s"})") + lag.substr(backlog, lag.find(',', backlog) - backlog);
  };
  PlainSocket without_key(*broker);
  PlainSocket stranger(*broker, zmq::socket_type::dealer, broker.keys_of("stranger"));
  std::set<std::string_view> tried;
  const std::vector<Guarded> requests = guarded_requests();
  for (const Guarded& guarded : requests) {
    CAPTURE(guarded.line);
    tried.insert(guarded.op);
    const std::string request = R"({"op":")" + guarded.op + "\"," + guarded.members + '}';
    reset();
    const std::string before = state();
    for (PlainSocket* unknown : {&without_key, &stranger}) unknown->send(request, zmq::send_flags::dontwait);
    for (const char* name : {"", "stranger"}) CHECK(broker.ask(name, guarded.line, guarded.body).status == 401);
    for (const std::string& name : guarded.forbidden) {
      CAPTURE(name);
      CHECK_THAT(broker.ask(name, request), Catch::Contains(R"("code":"forbidden")"));
      CHECK(broker.ask(name, guarded.line, guarded.body).status == 403);
    }
    CHECK(state() == before);
    CHECK_THAT(broker.ask(guarded.allowed, request), is_ok);
    reset();
    CHECK(broker.ask(guarded.allowed, guarded.line, guarded.body).status == 200);
  }
  for (PlainSocket* unknown : {&without_key, &stranger}) CHECK(unknown->receive({}) == "nothing");
  CHECK_THAT(broker::Operations::names(), Catch::UnorderedEquals(std::vector(tried.begin(), tried.end())));

  (*broker).process().signal(SIGTERM);
  const std::string log = (*broker).process().finish().err;
  for (const char* name : {"broker", "ann", "stranger"}) {
    CHECK_THAT(log, !Catch::Contains(broker.secrets_of(name).token));
    CHECK_THAT(log, !Catch::Contains(broker.secrets_of(name).secret_key));
  }
}

TEST_CASE("no listing shows another subscriber or set") {
  GuardedBroker broker;
  broker.ask("root", R"({"op":"subscribe","set":"secret","subscriptions":{"where":{}}})");
  broker.ask("root", R"({"op":"subscribe","set":"s","subscriptions":[{"id":"secret","subscriber":"secret","where":{}},
      {"id":"own-1","subscriber":"bob","where":{}},{"id":"own-2","subscriber":"bob","where":{}}]})");
  broker.ask("feed", R"({"op":"publish","set":"s","events":{}})");
  for (const auto& [request, shown] : std::map<std::string, std::string>{
           {R"({"op":"list","set":"s"})", "own-2"},
           {R"({"op":"match","set":"s","events":{}})", "own-2"},
           {R"({"op":"query","set":"s","where":"x = 1"})", "own-2"},
           {R"({"op":"join","left":"s","right":"s","overlay":true})", "own-2"},
           {R"({"op":"subscribers"})", "bob"},
           {R"({"op":"sets"})", R"("s")"},
       }) {
    CHECK_THAT(broker.ask("bob", request), Catch::Contains(shown) && !Catch::Contains("secret"));
  }
}

TEST_CASE("the command line uses its key, and says when it is not let in") {
  GuardedBroker broker;
  const std::string broker_key = "--broker-key=" + broker.secrets_of("broker").public_key;
  CHECK((*broker).run({"ping", "--key", broker.file_of("ann"), broker_key}).status == 0);
  const Finished refused = (*broker).run({"ping", "--key", broker.file_of("stranger"), broker_key});
  CHECK(refused.status == 1);
  CHECK_THAT(refused.err, Catch::Contains("did not let this client in"));
  CHECK(rangecast({"keygen", broker.file_of("ann")}).status == 2);
  CHECK((std::filesystem::status(broker.file_of("ann")).permissions() & std::filesystem::perms::others_read) ==
        std::filesystem::perms::none);
}

TEST_CASE("an address beyond loopback is refused without credentials") {
  for (const Finished& refused : {Process("rangecastd", {"--zmq", "tcp://*:*", "--http", "off"}).finish(),
                                  Process("rangecastd", {"--zmq", "off", "--http", "0.0.0.0:0"}).finish()}) {
    CHECK(refused.status == 2);
    CHECK_THAT(refused.err, Catch::Contains("is not loopback") && Catch::Contains("--insecure"));
  }
}

TEST_CASE("with a certificate, HTTP is served over TLS only") {
  const TemporaryFolder folder;
  const std::string certificate = folder.path("chain.pem");
  const std::string key = folder.path("private.pem");
  REQUIRE(Process("/usr/bin/openssl", {"req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=test", "-addext",
                                       "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate})
              .finish()
              .status == 0);
  const RunningBroker broker(fmt::format("tls.certificate = \"{}\"\ntls.key = \"{}\"", certificate, key));
  CHECK_THAT(Process("/usr/bin/curl",
                     {"-s", "--noproxy", "*", "--cacert", certificate, "-d", "{}", broker.url() + "/v1/sets/s/events"})
                 .finish()
                 .out,
             Catch::Contains(R"("matched":[0])"));
  CHECK(HttpSocket(broker.url()).ask("GET /v1/ping").status == 0);
}

}  // namespace
}  // namespace rangecast::testing
