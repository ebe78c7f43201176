// The matcher as a library: a set of subscriptions in memory, with no broker.
//
//   rangecast::matcher::Matcher matcher;
//   matcher.subscribe(R"({"id": "flat-17", "where": "price BETWEEN 400 AND 700 AND rooms >= 3"})");
//   for (const std::string& id : matcher.match(R"({"price": 650, "rooms": 4})").ids) std::cout << id << '\n';
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <rangecast/input_error.h>

namespace rangecast::matcher {

struct Options {
  // How many threads share a batch of events, the caller's included. 0 means one for each core.
  std::size_t threads = 1;
};

struct Subscribed {
  std::string id;
  std::vector<std::string> warnings;
};

struct Match {
  std::vector<std::string> ids;  // In the order in which the subscriptions were added.
  std::vector<std::string> warnings;
};

struct Found {
  std::vector<std::string> ids;  // In the order in which the subscriptions were added.
  std::vector<std::string> warnings;
};

// Subscriptions and events are JSON text. Bad input throws InputError and changes nothing. A Matcher learns from the
// events that it sees, so even match() must not be called from two threads at once.
class Matcher {
 public:
  explicit Matcher(const Options& options = {});
  Matcher(Matcher&& other) noexcept;
  Matcher& operator=(Matcher&& other) noexcept;
  ~Matcher();

  // Adds a subscription, or replaces the one with its id. One without an id gets a random one.
  Subscribed subscribe(std::string_view subscription);
  // Returns false if there is no such subscription.
  bool unsubscribe(std::string_view id);
  std::optional<std::string> get(std::string_view id);
  std::size_t size();

  Match match(std::string_view event);
  // One result for each event. Batches of hundreds are several times faster than single events.
  std::vector<Match> match_batch(std::span<const std::string> events);

  // A JSON object with each condition of a subscription, the event's value for it, and its verdict.
  std::string explain(std::string_view id, std::string_view event);

  // Finds subscriptions. `query` is a JSON object with any of "where", "relation", "meta" and "antimeridian".
  Found query(std::string_view query);

  // Calls `on_pair` with the ids of each subscription here and one in `right` whose filters overlap, until it returns
  // false. With itself, each pair comes once. `on_pair` must use neither matcher. Returns warnings.
  std::vector<std::string> join(Matcher& right,
                                const std::function<bool(std::string_view left, std::string_view right)>& on_pair);

  // The index adapts a little during each match. A program with time to spare can call this until it returns false, to
  // get there sooner. Each call takes a few milliseconds.
  bool reorganize();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace rangecast::matcher
