// Everything at once, for minutes, through SIGKILL after SIGKILL, beside a naive model.
#include <csignal>
#include <deque>
#include <map>
#include <set>

#include <GeographicLib/Geodesic.hpp>
#include <fmt/format.h>

#include "tests/bench/stored_set.h"

namespace rangecast::bench {
namespace {

using SoakClock = std::chrono::steady_clock;

constexpr int kSoakListeners = 4;
constexpr int kTenths = 10;

// A range of prices, and nothing more, a box or a circle. Places are hundredths of a degree.
struct Search {
  int listener;
  int low;
  int high;
  int x;
  int y;
  int side;
  int radius_m;

  std::string json(int id) const {
    const std::string place =
        side > 0       ? fmt::format(" AND S_INTERSECTS(geometry, BBOX({}, {}, {}, {}))", x / 100.0, y / 100.0,
                                     (x + side) / 100.0, (y + side) / 100.0)
        : radius_m > 0 ? fmt::format(" AND DWITHIN(geometry, POINT({} {}), {}, m)", x / 100.0, y / 100.0, radius_m)
                       : "";
    const std::string prices = fmt::format("price BETWEEN {} AND {}", low, high);
    return fmt::format(R"({{"id":{},"subscriber":{},"meta":"{:200}","where":"{}"}})", id, listener, "",
                       high < 0 ? place.substr(5) : prices + place);
  }

  bool matches(int price, int at_x, int at_y) const {
    if (high >= 0 && (price < low || price > high)) return false;
    if (side > 0) return at_x >= x && at_x <= x + side && at_y >= y && at_y <= y + side;
    if (radius_m == 0) return true;
    double metres = 1e9;
    if (std::abs(at_x - x) + std::abs(at_y - y) < 100)
      GeographicLib::Geodesic::WGS84().Inverse(y / 100.0, x / 100.0, at_y / 100.0, at_x / 100.0, metres);
    return metres <= radius_m;
  }
};

class Soak {
 public:
  explicit Soak(int subscriptions) : subscriptions_(subscriptions) {
    for (int number = 0; number < kSoakListeners; ++number)
      listeners_.emplace_back(client::Client(broker_->endpoint())).client.listen(std::to_string(number));
    while (std::ssize(searches_) < subscriptions / 2) change();
  }

  // The broker is killed at some moment from now on, and this returns once it has been started again.
  void run_one_life(std::chrono::duration<double> life) {
    const std::jthread killer([&] {
      std::this_thread::sleep_for(life);
      note_levels();
      broker_->process().signal(SIGKILL);
    });
    for (const int lives = kills; kills == lives; ++steps_) {
      steps_ % 4 == 0 ? change() : steps_ % 200 == 1 ? join() : publish();
      // The last listener is slow.
      for (int number = 0; number < kSoakListeners - (steps_ % 300 == 0 ? 0 : 1); ++number)
        listen(listeners_[number], number, {});
    }
  }

  // Or the slow listener's backlog would hide a leak on disk.
  void catch_up() {
    for (int number = 0; number < kSoakListeners; ++number) {
      Listener& listener = listeners_[number];
      while (std::ranges::any_of(listener.expected, &Expected::is_promised))
        require_same_answers(listen(listener, number, testing::kPatience), "a notification never came");
    }
  }

  void finish() {
    broker_.reset();
    require_same_answers(testing::rangecast({"check", folder_.path("data")}).status == 0,
                         "the data directory is damaged");
  }

  int kills = 0;
  std::uint64_t notifications = 0;
  std::uint64_t pairs = 0;
  std::array<double, 3> levels{};  // The highest MiB of memory, descriptors, and MiB on disk.

 private:
  struct Expected {
    int event;
    std::set<std::string> ids;
    bool is_promised;
  };
  struct Listener {
    client::Client client;
    std::deque<Expected> expected;
  };

  int pick(int count) { return static_cast<int>(random_() % count); }

  // Returns false, having started it again, if the broker is gone.
  bool survives(const std::function<void()>& call) {
    try {
      call();
      return true;
    } catch (const client::Error& error) {
      if (error.code() != "timeout" && error.code() != "unreachable") throw;
      require_same_answers(broker_->process().finish().status == 128 + SIGKILL, "the broker ended by itself");
      broker_.emplace(kSettings, arguments_);
      client_ = client::Client(broker_->endpoint(), kOptions);
      ++kills;
      return false;
    }
  }

  void change() {
    std::vector<std::string> added;
    std::vector<std::string> removed;
    for (int count = 0; count < 40; ++count) {
      const int kind = pick(100);
      const int low = pick(10'000);
      const int id = pick(subscriptions_);
      searches_[id] = {pick(kSoakListeners),
                       low,
                       kind < 2 ? -1 : low + pick(kind >= 70 ? 10 : 3000),
                       pick(1000),
                       4000 + pick(1000),
                       kind < 35 ? 1 + pick(30) : 0,
                       kind >= 35 && kind < 70 ? 500 + pick(20'000) : 0};
      added.push_back(searches_[id].json(id));
    }
    while (removed.size() < added.size())
      searches_.erase(std::stoi(removed.emplace_back(std::to_string(pick(subscriptions_)))));
    while (!survives([&] { client_.subscribe("s", added); }) || !survives([&] { client_.unsubscribe("s", removed); })) {
    }
  }

  void publish() {
    std::vector<std::string> events;
    std::vector<std::pair<int, Expected>> expected;
    for (; events.size() < 20; ++events_) {
      const std::array at{(steps_ / 2000 % 4 * 2500) + pick(2500), pick(1000), 4000 + pick(1000)};
      events.push_back(
          fmt::format(R"({{"n":{},"price":{},"lon":{},"lat":{}}})", events_, at[0], at[1] / 100.0, at[2] / 100.0));
      std::map<int, std::set<std::string>> ids;
      for (const auto& [id, search] : searches_) {
        if (search.matches(at[0], at[1], at[2])) ids[search.listener].insert(std::to_string(id));
      }
      for (auto& [listener, own] : ids) expected.emplace_back(listener, Expected{events_, std::move(own)});
    }
    const bool is_promised = survives([&] { client_.publish("s", events); });
    for (auto& [listener, one] : expected)
      listeners_[listener].expected.emplace_back(std::move(one)).is_promised = is_promised;
  }

  // With a set of one point, so that the model can say what the pairs are.
  void join() {
    const std::array at{pick(10'000), pick(1000), 4000 + pick(1000)};
    std::set<std::string> found;
    const bool is_whole = survives([&] {
      client_.subscribe(
          "point", {fmt::format(R"j({{"id":0,"where":"price = {} AND S_INTERSECTS(geometry, POINT({} {}))"}})j", at[0],
                                at[1] / 100.0, at[2] / 100.0)});
      client::JoinOptions options;
      do {
        const client::JoinPage page = client_.join("s", "point", options);
        for (const auto& [left, right] : page.pairs) found.insert(left);
        options.after = page.next;
      } while (options.after);
    });
    std::set<std::string> expected;
    for (const auto& [id, search] : searches_) {
      if (search.matches(at[0], at[1], at[2])) expected.insert(std::to_string(id));
    }
    std::vector<std::string> wrong;
    std::ranges::set_symmetric_difference(found, expected, std::back_inserter(wrong));
    for (std::string& id : wrong) {
      const auto search = searches_.find(std::stoi(id));
      id = (found.contains(id) ? "extra " : "missing ") +
           (search != searches_.end() ? search->second.json(search->first) : id);
    }
    require_same_answers(!is_whole || wrong.empty(),
                         fmt::format("the model and a join with {}: {}", fmt::join(at, " "), fmt::join(wrong, ", ")));
    pairs += found.size();
  }

  bool listen(Listener& listener, int number, std::chrono::milliseconds patience) {
    std::uint64_t last = 0;
    for (; const auto notification = listener.client.receive(patience); patience = {}, ++notifications) {
      require_same_answers(!notification->is_gap, "there was a gap");
      const int event = std::stoi(notification->event.substr(notification->event.find(':') + 1));
      std::deque<Expected>& expected = listener.expected;
      while (!expected.empty() && !expected.front().is_promised && expected.front().event < event) expected.pop_front();
      require_same_answers(
          !expected.empty() && expected.front().event == event &&
              expected.front().ids == std::set(notification->subscriptions.begin(), notification->subscriptions.end()),
          "a notification and the model");
      expected.pop_front();
      last = notification->seq;
    }
    if (last > 0) listener.client.ack(std::to_string(number), last);
    return last > 0;
  }

  void note_levels() {
    const pid_t id = broker_->process().id();
    const std::array now{
        memory_bytes_of(id, "VmHWM") / kMiB,
        static_cast<double>(std::ranges::distance(std::filesystem::directory_iterator(fmt::format("/proc/{}/fd", id)))),
        folder_bytes(folder_.path("data")) / kMiB};
    std::ranges::transform(levels, now, levels.begin(), std::ranges::max);
  }

  static constexpr std::string_view kSettings = "memory = \"4MiB\"\ncheckpoint.log = \"16MiB\"";
  static inline const client::Options kOptions{.connect_timeout = std::chrono::seconds(1)};

  int subscriptions_;
  std::mt19937 random_{9};
  testing::TemporaryFolder folder_;
  std::vector<std::string> arguments_{"--data", folder_.path("data"), "--zmq", "ipc://" + folder_.path("socket")};
  std::optional<testing::RunningBroker> broker_{std::in_place, kSettings, arguments_};
  client::Client client_{broker_->endpoint(), kOptions};
  std::vector<Listener> listeners_;
  std::map<int, Search> searches_;
  int steps_ = 0;
  int events_ = 0;
};

}  // namespace

void bench_soak(const BenchOptions& options) {
  const std::chrono::duration<double> tenth(60 * options.scale);
  Soak soak(static_cast<int>(std::max<std::size_t>(options.scaled(40'000), 2000)));
  std::mt19937 random(1);
  std::array<std::vector<double>, 3> levels;
  for (int number = 0; number < kTenths; ++number) {
    // Every other one is a single long life, in which a leak would show.
    for (const auto end = SoakClock::now() + tenth; SoakClock::now() < end;)
      soak.run_one_life(number % 2 == 1 ? tenth : tenth * std::uniform_real_distribution(0.01, 0.1)(random));
    soak.catch_up();
    for (std::size_t kind = 0; kind < levels.size(); ++kind)
      levels.at(kind).push_back(std::exchange(soak.levels.at(kind), 0));
  }
  soak.finish();
  fmt::print("{} notifications and {} pairs agree with the model, through {} kills.\n\n", soak.notifications,
             soak.pairs, soak.kills);
  fmt::print(
      "| highest in minute | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n"
      "| memory, MiB | {:.0f} |\n| descriptors | {:.0f} |\n| disk, MiB | {:.0f} |\n",
      fmt::join(levels[0], " | "), fmt::join(levels[1], " | "), fmt::join(levels[2], " | "));
}

}  // namespace rangecast::bench
