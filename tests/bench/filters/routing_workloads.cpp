// The workloads that route messages by long names, where each event concerns only a few subscriptions.
#include <fmt/core.h>

#include "tests/bench/filters/filter_workload.h"

namespace rangecast::bench {
namespace {

// Accounts that each own a bucket of files. A few accounts cause most of the events.
class Cloud {
 public:
  explicit Cloud(std::size_t subscriptions) : accounts_(std::max<std::size_t>(1, subscriptions / 10), 0.8) {}

  Conditions prefix_rule(Draws& draws) const { return {folder_condition(draws.below(accounts_.size()), draws)}; }

  Conditions routing_rule(Draws& draws) const {
    const std::size_t owner = draws.below(accounts_.size());
    Conditions rule{is_in("account", {account_id(owner)}), is_in("source", {source(draws)})};
    if (draws.chance(0.5)) rule.push_back(is_in("type", {type(draws)}));
    if (draws.chance(0.3)) rule.push_back(folder_condition(owner, draws));
    if (draws.chance(0.3)) {
      constexpr std::array kSizes{1e2, 1e3, 1e4, 1e5, 1e6, 1e7};
      rule.push_back({Condition::Kind::kAbove, "detail.object.size", {}, {draws.one_of(kSizes)}});
    }
    return rule;
  }

  // Filters test only five of the values in an event.
  std::string event(Draws& draws, std::size_t number) const {
    const std::size_t owner = accounts_.draw(draws);
    std::string json = fmt::format(R"({{"schema":"2","id":"{}",)", draws.hex(32));
    json += fmt::format(R"("type":"{}",)", type(draws));
    json += fmt::format(R"("source":"{}","account":"{}",)", source(draws), account_id(owner));
    json += fmt::format(R"("time":"2025-06-17T09:{:02}:{:02}Z","zone":"us-west-2-b",)", number / 60 % 60, number % 60);
    json +=
        fmt::format(R"("affects":["{}{}","arn:aws:iam::{}:user/backup"],)", kScheme, bucket(owner), account_id(owner));
    json += fmt::format(R"("detail":{{"schema":"3.14","bucket":{{"name":"{}","encrypted":true}},)", bucket(owner));
    json += fmt::format(R"("object":{{"arn":"{})", folder(owner, draws));
    json += fmt::format(R"({}.dat",)", draws.hex(12));
    json += fmt::format(R"("size":{},)", draws.log_between(10, 100'000'000));
    json += fmt::format(R"("checksum":"{}",)", draws.hex(32));
    json += fmt::format(R"("revision":"{}"}},)", draws.hex(18));
    json += fmt::format(R"("caller":{{"class":"ServiceUser","key":"{}",)", draws.hex(20));
    json += R"("login":{"method":"token","elevated":false,"since":"2025-06-17T08:30:00Z"}},)";
    json += fmt::format(R"("call":{{"trace":"{}",)", draws.hex(16));
    json += fmt::format(R"("peer":"198.51.100.{}",)", draws.below(256));
    json += fmt::format(R"("attempt":{},)", draws.between(1, 3));
    json += R"("client":"example-uploader/4.12.0 (linux; x86_64) python/3.11.2 urllib3/1.26.12",)";
    json += R"("channel":{"protocol":"HTTP/2.0","cipher":"TLS_CHACHA20_POLY1305_SHA256"}},)";
    json +=
        fmt::format(R"("labels":[{{"name":"cost","text":"{}"}},{{"name":"tier","text":"standard"}}],)", draws.hex(6));
    return json + fmt::format(R"("operation":"WriteFile","duration_ms":{}}}}})", draws.below(500));
  }

 private:
  static constexpr std::string_view kScheme = "arn:aws:s3:::";

  static std::string account_id(std::size_t owner) {
    return fmt::format("{:012}", scrambled(owner) % 1'000'000'000'000);
  }
  static std::string bucket(std::size_t owner) { return "bucket-" + hex_name(owner, 10); }

  static std::string folder(std::size_t owner, Draws& draws) {
    constexpr std::array kFolders{"archive", "audio",  "builds", "cache", "documents",
                                  "inbox",   "models", "photos", "src",   "traces"};
    return fmt::format("{}{}/{}/", kScheme, bucket(owner), draws.one_of(kFolders));
  }

  static Condition folder_condition(std::size_t owner, Draws& draws) {
    return {Condition::Kind::kPrefix, "detail.object.arn", {folder(owner, draws)}};
  }

  std::string source(Draws& draws) const {
    return fmt::format("org.example.services.{}", kServices.at(services_.draw(draws)));
  }
  std::string type(Draws& draws) const {
    return fmt::format("Stored File {} Announcement", kActions.at(actions_.draw(draws)));
  }

  static constexpr std::array kServices{"files",  "accounts", "checkout", "delivery", "gateway",  "ledger",
                                        "mailer", "metrics",  "profiles", "ranking",  "registry", "render"};
  static constexpr std::array kActions{"Written", "Changed", "Removed", "Moved",
                                       "Locked",  "Shared",  "Scanned", "Archived"};

  Zipf accounts_;
  Zipf services_{kServices.size()};
  Zipf actions_{kActions.size()};
};

std::string sensor_topic(std::size_t sensor) { return fmt::format("sensors/{}/vibration", hex_name(sensor, 16)); }

}  // namespace

FilterWorkload routing_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  const Cloud cloud(subscriptions);
  return {subscriptions, [=](Draws& draws, std::size_t) { return cloud.routing_rule(draws); },
          [=](Draws& draws, std::size_t number) { return cloud.event(draws, number); }};
}

FilterWorkload prefix_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  const Cloud cloud(subscriptions);
  return {subscriptions, [=](Draws& draws, std::size_t) { return cloud.prefix_rule(draws); },
          [=](Draws& draws, std::size_t number) { return cloud.event(draws, number); }};
}

FilterWorkload topic_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  return {subscriptions, [](Draws&, std::size_t number) { return Conditions{is_in("topic", {sensor_topic(number)})}; },
          [=](Draws& draws, std::size_t number) {
            const std::string topic = sensor_topic(draws.below(subscriptions));
            return fmt::format(R"({{"topic":"{}","value":{},"seq":{}}})", topic, draws.below(1000), number);
          }};
}

}  // namespace rangecast::bench
