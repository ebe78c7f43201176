// Figures of delivery, with a durable broker in a process of its own.
#include <csignal>

#include <fmt/format.h>
#include <sys/resource.h>
#include <zmq.hpp>

#include <rangecast/matcher.h>

#include "storage/directory.h"
#include "tests/bench/filters/durable_publishing.h"
#include "tests/bench/stored_set.h"

namespace rangecast::bench {
namespace {

using DeliveryClock = std::chrono::steady_clock;

constexpr std::size_t kPublishBatch = 100;
constexpr std::size_t kBatchesInFlight = 8;
constexpr std::size_t kAmpleBytes = std::size_t{4} << 30;

zmq::socket_t open_socket(zmq::context_t& context, zmq::socket_type type) {
  zmq::socket_t socket(context, type);
  socket.set(zmq::sockopt::linger, 0);
  socket.set(zmq::sockopt::rcvtimeo, static_cast<int>(std::chrono::milliseconds(testing::kPatience).count()));
  return socket;
}

zmq::socket_t dealer_to(zmq::context_t& context, const std::string& endpoint) {
  zmq::socket_t socket = open_socket(context, zmq::socket_type::dealer);
  socket.connect(endpoint);
  return socket;
}

zmq::message_t next_message(zmq::socket_t& socket) {
  zmq::message_t message;
  if (!socket.recv(message)) throw std::runtime_error("a message is missing");
  return message;
}

zmq::socket_t listener_for(zmq::context_t& context, const std::string& endpoint, std::size_t subscriber) {
  zmq::socket_t socket = dealer_to(context, endpoint);
  socket.send(zmq::buffer(fmt::format(R"({{"op":"listen","subscriber":"{}"}})", subscriber)));
  next_message(socket);
  return socket;
}

std::string publish_request(std::span<const std::string> events) {
  return fmt::format(R"({{"op":"publish","set":"s","events":[{}]}})", fmt::join(events, ","));
}

// Returns how many subscriptions they matched.
std::uint64_t publish_all(zmq::socket_t& socket, std::span<const std::string> requests, std::size_t in_flight) {
  matcher::JsonParser parser;
  std::uint64_t matched = 0;
  for (std::size_t sent = 0, answered = 0; answered < requests.size(); ++answered) {
    for (; sent < std::min(requests.size(), answered + in_flight); ++sent) socket.send(zmq::buffer(requests[sent]));
    for (const matcher::Json count :
         parser.parse(next_message(socket).to_string_view()).find("matched").value().elements())
      matched += count.count();
  }
  return matched;
}

// Reads `each` messages from every socket, and acknowledges those that are notifications as a listener would.
void drain(std::vector<zmq::socket_t>& sockets, std::size_t each, bool acknowledges) {
  constexpr std::size_t kAcknowledgeEvery = 250;
  std::vector<zmq::pollitem_t> items;
  for (zmq::socket_t& socket : sockets) items.push_back({socket.handle(), 0, ZMQ_POLLIN, 0});
  std::vector<std::size_t> counts(sockets.size());
  matcher::JsonParser parser;
  for (std::size_t left = each * sockets.size(); left > 0;) {
    require_same_answers(zmq::poll(items, testing::kPatience) > 0, "a notification is missing");
    for (std::size_t index = 0; index < sockets.size(); ++index) {
      for (zmq::message_t message;
           items[index].revents != 0 && sockets[index].recv(message, zmq::recv_flags::dontwait);) {
        if (message.to_string_view().starts_with(R"({"ref")")) continue;
        --left;
        if (++counts[index] % kAcknowledgeEvery != 0 || !acknowledges) continue;
        const std::uint64_t seq = parser.parse(message.to_string_view()).find("seq").value().count();
        sockets[index].send(zmq::buffer(fmt::format(R"({{"op":"ack","subscriber":"{}","seq":{}}})", index, seq)));
      }
    }
  }
  require_same_answers(std::ranges::count(counts, each) == std::ssize(counts), "a listener got too many");
}

// A ROUTER with its own I/O thread, and DEALERs that it knows.
struct BareRouter {
  BareRouter(zmq::context_t& clients, std::size_t count) {
    socket.set(zmq::sockopt::router_mandatory, true);
    socket.bind("tcp://127.0.0.1:*");
    while (dealers.size() < count) {
      dealers.push_back(dealer_to(clients, socket.get(zmq::sockopt::last_endpoint)));
      dealers.back().send(zmq::str_buffer("hello"));
      identities.push_back(next_message(socket).to_string());
      next_message(socket);
    }
  }

  void send(std::size_t dealer, std::string_view message) {
    socket.send(zmq::buffer(identities[dealer]), zmq::send_flags::sndmore);
    socket.send(zmq::buffer(message));
  }

  zmq::context_t context;
  zmq::socket_t socket = open_socket(context, zmq::socket_type::router);
  std::vector<zmq::socket_t> dealers;
  std::vector<std::string> identities;
};

void subscribe_each(client::Client& client, std::size_t subscribers, std::size_t groups) {
  std::vector<std::string> batch;
  for (std::size_t number = 0; number < subscribers; ++number) {
    batch.push_back(fmt::format(R"({{"id":{0},"subscriber":{0},"where":{{"group":{1}}}}})", number, number % groups));
    if (batch.size() == kLoadBatch || number + 1 == subscribers) client.subscribe("s", std::exchange(batch, {}));
  }
}

std::string group_event(std::size_t group) {
  return fmt::format(R"({{"group":{},"price":650,"rooms":4,"city":"Newark"}})", group);
}

std::string numbered_request(std::size_t number) {
  return publish_request(std::array{fmt::format(R"({{"group":0,"price":650,"rooms":4,"number":{}}})", number)});
}

// Whether `notification` is for the event of numbered_request(), and names subscription 0 alone.
bool is_notification_of(std::size_t number, const matcher::Json& notification) {
  return notification.find("event").value().find("number").value().count() == number &&
         notification.find("subscriptions").value().text() == R"(["0"])";
}

// Microseconds from when each was due to its notification. With a rate of 0, each follows the last one's.
std::vector<double> latencies(zmq::socket_t& publisher, zmq::socket_t& listener, std::size_t count, double per_second) {
  std::vector<std::string> requests;
  while (requests.size() < count) requests.push_back(numbered_request(requests.size()));
  const auto start = DeliveryClock::now();
  const auto due = [&](std::size_t number) {
    return start + std::chrono::duration<double>(static_cast<double>(number) / per_second);
  };
  std::jthread sender;
  if (per_second > 0) {
    sender = std::jthread([&] {
      std::size_t answered = 0;
      for (std::size_t number = 0; number < count; ++number) {
        std::this_thread::sleep_until(due(number));
        publisher.send(zmq::buffer(requests[number]));
        for (zmq::message_t reply; publisher.recv(reply, zmq::recv_flags::dontwait);) ++answered;
      }
      for (; answered < count; ++answered) next_message(publisher);
    });
  }
  std::vector<double> times;
  bool are_right = true;
  matcher::JsonParser parser;
  while (times.size() < count) {
    const auto sent = per_second > 0 ? due(times.size()) : DeliveryClock::now();
    if (per_second == 0) publisher.send(zmq::buffer(requests[times.size()]));
    zmq::message_t message = next_message(listener);
    while (message.to_string_view().starts_with(R"({"ref")")) message = next_message(listener);
    times.push_back(std::chrono::duration<double, std::micro>(DeliveryClock::now() - sent).count());
    if (per_second == 0) next_message(publisher);
    const matcher::Json notification = parser.parse(message.to_string_view());
    are_right = are_right && is_notification_of(times.size() - 1, notification);
    if (times.size() % 100 != 0) continue;
    listener.send(zmq::buffer(
        fmt::format(R"({{"op":"ack","subscriber":"0","seq":{}}})", notification.find("seq").value().count())));
  }
  require_same_answers(are_right, "the notifications and the published events");
  return times;
}

// Every event is made to match, so that the broker has to log it.
void publish_to_ranges(const BenchOptions& options) {
  RangeWorkload workload(Shape::kUniform, options.scaled(kStoredSubscriptions));
  const testing::TemporaryFolder folder;
  StoredSet stored(workload, folder, kAmpleBytes);
  const Batches subscriptions = batches_of(workload, 0, workload.size());
  stored.subscribe(subscriptions);
  matcher::Matcher embedded({.threads = 1});
  for (const std::vector<std::string>& batch : subscriptions) {
    for (const std::string& json : batch) embedded.subscribe(json);
  }

  zmq::context_t context;
  zmq::socket_t socket = dealer_to(context, stored.endpoint());
  // For the embedded matcher, the broker with batches in flight, and the broker with one batch at a time.
  std::array<std::vector<double>, 3> rates;
  std::array<double, 3> processor_s{};
  std::uint64_t all_matches = 0;
  std::size_t published = 0;
  constexpr std::size_t kBatchesPerTurn = 500;
  constexpr int kTurnsToSettle = 8;
  for (int turn = 0; turn < kTurnsToSettle + 5; ++turn) {
    Batches batches(options.scaled(kBatchesPerTurn), std::vector<std::string>(kPublishBatch));
    std::vector<std::string> requests;
    for (std::vector<std::string>& batch : batches) {
      for (std::string& event : batch) event = workload.event_json(workload.matching_event({}));
      requests.push_back(publish_request(batch));
    }
    const std::size_t events = batches.size() * kPublishBatch;
    const bool is_settled = turn >= kTurnsToSettle;
    const auto measure = [&](std::size_t way, pid_t process, const auto& work) {
      double seconds = 0;
      const double used = processor_seconds_for([&] { seconds = seconds_for(work); }, process);
      if (!is_settled) return;
      processor_s.at(way) += used;
      rates.at(way).push_back(static_cast<double>(events) / seconds);
    };
    std::array<std::uint64_t, 3> matched{};
    measure(0, 0, [&] {
      for (const std::vector<std::string>& batch : batches) {
        for (const matcher::Match& result : embedded.match_batch(batch)) matched[0] += result.ids.size();
      }
    });
    measure(1, stored.process().id(), [&] { matched[1] = publish_all(socket, requests, kBatchesInFlight); });
    measure(2, stored.process().id(), [&] { matched[2] = publish_all(socket, requests, 1); });
    require_same_answers(matched[0] == matched[1] && matched[0] == matched[2], "the broker and the embedded matcher");
    published += events;
    all_matches += matched[0];
    if (is_settled) continue;
    stored.settle(1);
    while (embedded.reorganize()) {
    }
  }
  require_same_answers(stored.stat({"delivery", "backlog"}) == static_cast<double>(2 * published),
                       "the broker has not stored a notification for each event");

  fmt::print(
      "\n| uniform, {} matches an event | processor, µs an event | over embedded | events a second "
      "|\n|---|--:|--:|--:|\n",
      figure(static_cast<double>(all_matches) / static_cast<double>(published)));
  const std::array<std::string, 3> names{"embedded, on one thread, with no log",
                                         fmt::format("broker, {} batches in flight", kBatchesInFlight),
                                         "broker, one batch at a time"};
  const auto timed_events = static_cast<double>(rates[0].size() * options.scaled(kBatchesPerTurn) * kPublishBatch);
  for (std::size_t way = 0; way < names.size(); ++way) {
    fmt::print("| {} | {} | **{:.2f}** | {:.0f} |\n", names.at(way), figure(1e6 * processor_s.at(way) / timed_events),
               processor_s.at(way) / processor_s[0], median(rates.at(way)));
  }
}

}  // namespace

void bench_publishing(const BenchOptions& options) {
  publish_to_filters(options);
  if (options.includes("uniform")) publish_to_ranges(options);
}

void bench_latency(const BenchOptions& options) {
  const std::size_t count = options.scaled(2000);
  const testing::TemporaryFolder folder;
  const testing::RunningBroker broker("", {"--data", folder.path("data")});
  client::Client client(broker.endpoint());
  subscribe_each(client, 1, 1);
  client.subscribe("s", {R"({"id":"unmatched","subscriber":"0","where":{"group":1}})"});
  zmq::context_t context;
  zmq::socket_t publisher = dealer_to(context, broker.endpoint());
  zmq::socket_t listener = listener_for(context, broker.endpoint(), 0);
  BareRouter bare(context, 1);
  const auto file = storage::open_directory(folder.path("raw"), storage::Access::kWrite)->open("log", {.create = true});
  const std::string message(200, 'x');

  std::vector<double> trips;
  std::vector<double> syncs;
  std::vector<double> alone;
  for (int turn = 0; turn < 5; ++turn) {
    const std::jthread echo([&] {
      for (std::size_t done = 0; done < count; ++done) {
        next_message(bare.socket);
        bare.send(0, next_message(bare.socket).to_string_view());
      }
    });
    for (std::size_t done = 0; done < count; ++done) {
      trips.push_back(1e6 * seconds_for([&] {
                        bare.dealers[0].send(zmq::buffer(message));
                        next_message(bare.dealers[0]);
                      }));
    }
    for (std::size_t done = 0; done < count; ++done) {
      syncs.push_back(1e6 * seconds_for([&] {
                        file->write_one(syncs.size() * message.size(), std::as_bytes(std::span(message)));
                        file->sync();
                      }));
    }
    std::ranges::copy(latencies(publisher, listener, count, 0), std::back_inserter(alone));
  }
  // All of these events are due at once, so the latency of the last is the time that they take together.
  const double full_rate =
      1e6 * static_cast<double>(20 * count) / latencies(publisher, listener, 20 * count, 1e12).back();
  const std::vector<double> loaded = latencies(publisher, listener, 50 * count, full_rate / 2);
  fmt::print(
      "| round trip, µs | sync | publish to notification, p50 | over their sum | p99 | events a second at half load | "
      "p50 there | p99 there |\n|--:|--:|--:|--:|--:|--:|--:|--:|\n"
      "| {:.0f} | {:.0f} | {:.0f} | **{:.2f}x** | {:.0f} | {:.0f} | {:.0f} | **{:.0f}** |\n",
      median(trips), median(syncs), median(alone), median(alone) / (median(trips) + median(syncs)),
      quantile(alone, 0.99), full_rate / 2, median(loaded), quantile(loaded, 0.99));
}

void bench_fan_out(const BenchOptions& options) {
  constexpr std::size_t kListeners = 100;
  const testing::TemporaryFolder folder;
  const testing::RunningBroker broker("", {"--data", folder.path("data")});
  client::Client client(broker.endpoint());
  subscribe_each(client, kListeners, 1);
  zmq::context_t context;
  zmq::socket_t publisher = dealer_to(context, broker.endpoint());
  std::vector<zmq::socket_t> listeners;
  while (listeners.size() < kListeners) listeners.push_back(listener_for(context, broker.endpoint(), listeners.size()));
  BareRouter bare(context, kListeners);

  const std::vector requests(options.scaled(200), publish_request(std::vector(kPublishBatch, group_event(0))));
  const std::size_t events = requests.size() * kPublishBatch;
  const std::string message =
      R"({"op":"notify","subscriber":"42","seq":12345,"set":"s","subscriptions":["42"],"event":)" + group_event(0) +
      '}';
  std::array<std::vector<double>, 2> rates;
  for (int turn = 0; turn < 3; ++turn) {
    rates[0].push_back(static_cast<double>(events * kListeners) / seconds_for([&] {
                         const std::jthread sender([&] {
                           for (std::size_t sent = 0; sent < events * kListeners; ++sent)
                             bare.send(sent / kPublishBatch % kListeners, message);
                         });
                         drain(bare.dealers, events, false);
                       }));
    rates[1].push_back(static_cast<double>(events * kListeners) / seconds_for([&] {
                         const std::jthread sender([&] { publish_all(publisher, requests, 2); });
                         drain(listeners, events, true);
                       }));
  }
  fmt::print(
      "| bare messages a second | notifications a second | share |\n|--:|--:|--:|\n| {:.0f} | {:.0f} | **{:.0f}%** |\n",
      median(rates[0]), median(rates[1]), 100 * median(rates[1]) / median(rates[0]));
}

void bench_backlogs(const BenchOptions& options) {
  constexpr std::size_t kMemoryBytes = std::size_t{128} << 20;
  const std::size_t groups = options.scaled(1000);
  const std::size_t subscribers = 101 * groups;
  const std::size_t each = options.scaled(40);
  rlimit descriptors{};
  getrlimit(RLIMIT_NOFILE, &descriptors);
  descriptors.rlim_cur = descriptors.rlim_max;
  setrlimit(RLIMIT_NOFILE, &descriptors);

  RangeWorkload unused(Shape::kUniform, 1);
  const testing::TemporaryFolder folder;
  StoredSet stored(unused, folder, kMemoryBytes);
  subscribe_each(stored.client(), subscribers, groups);
  zmq::context_t context(1, static_cast<int>(groups) + 1);
  std::vector<zmq::socket_t> listeners;
  while (listeners.size() < groups) listeners.push_back(listener_for(context, stored.endpoint(), listeners.size()));
  std::vector<std::string> events(groups);
  for (std::size_t group = 0; group < groups; ++group) events[group] = group_event(group);
  const double seconds = seconds_for([&] {
    for (std::size_t round = 0; round < each; ++round) {
      stored.client().publish("s", events);
      drain(listeners, 1, false);
      for (zmq::socket_t& listener : listeners) listener.send(zmq::str_buffer(R"({"op":"ping"})"));
    }
  });
  const double backlog = stored.stat({"delivery", "backlog"});
  require_same_answers(backlog == static_cast<double>(subscribers * each), "a backlog is short");
  fmt::print(
      "| listeners | absent | backlog | stored a second | on disk, MiB | --memory | peak memory | allowed |\n"
      "|--:|--:|--:|--:|--:|--:|--:|--:|\n| {} | {} | {:.0f} | {:.0f} | {:.0f} | {} | **{:.0f}** | {:.0f} |\n",
      groups, subscribers - groups, backlog, backlog / seconds, stored.disk_bytes() / kMiB, kMemoryBytes >> 20,
      stored.memory_bytes("VmHWM") / kMiB, (static_cast<double>(kMemoryBytes + (48 * subscribers)) / kMiB) + 64);
}

}  // namespace rangecast::bench
