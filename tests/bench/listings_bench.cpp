// Subscriptions with both a circle and ranges.

#include <array>

#include <fmt/core.h>

#include "tests/bench/bench.h"
#include "tests/bench/boost_plane_tree.h"
#include "tests/bench/cities.h"
#include "tests/bench/maps.h"

namespace rangecast::bench {
namespace {

using Numbers = std::vector<std::uint32_t>;

constexpr std::array kListingKinds{"flat", "house", "loft", "studio", "room"};

struct Listing {
  index::Point place;
  float price;
  std::uint8_t rooms;
  std::uint8_t kind;
};

struct Wishes {
  float least_price;
  float most_price;
  std::uint8_t fewest_rooms;
  std::uint8_t most_rooms;
  std::uint8_t kind;

  bool accept(const Listing& listing) const {
    return kind == listing.kind && least_price <= listing.price && listing.price <= most_price &&
           fewest_rooms <= listing.rooms && listing.rooms <= most_rooms;
  }
};

// A set that is given JSON.
class JsonSet {
 public:
  void put(const std::string& where) {
    set_.put(matcher::parse_subscription(
                 parser_.parse(fmt::format(R"({{"id":{},"where":"{}"}})", set_.table().size(), where)), {})
                 .record);
  }

  // Microseconds for each event, parsing aside.
  double match(const std::vector<std::string>& texts, std::vector<Numbers>* answers = nullptr) {
    events_.resize(texts.size());
    for (std::size_t index = 0; index < texts.size(); ++index) events_[index].read_json(parser_.parse(texts[index]));
    const double seconds = seconds_for([&] {
      set_.match(events_, one_thread_, [&](std::size_t /*event*/, matcher::Matches& matches) {
        if (answers != nullptr) std::ranges::sort(answers->emplace_back(matches.handles));
      });
    });
    return seconds * 1e6 / static_cast<double>(texts.size());
  }

  template <typename NextBatch>
  void settle(const NextBatch& next_batch) {
    for (int round = 0; round < 12; ++round) {
      for (int batch = 0; batch < 8; ++batch) match(next_batch());
      while (set_.reorganize_step()) {
      }
    }
  }

  matcher::SetStats stats() const { return set_.stats(); }

 private:
  storage::BufferManager buffers_;
  matcher::SubscriptionSet set_{buffers_};
  matcher::Workers one_thread_{1};
  matcher::JsonParser parser_;
  std::vector<matcher::Event> events_;
};

void race_listings(const BenchOptions& options) {
  std::mt19937_64 random(2001);
  Cities cities(options.cities);
  const auto below = [&](unsigned limit) { return static_cast<std::uint8_t>(random() % limit); };
  JsonSet set;
  std::vector<Wishes> wishes;
  std::vector<index::Circle> circles;
  std::vector<index::Rect> boxes;
  while (wishes.size() < options.scaled(1'000'000)) {
    const City& city = cities.by_population(random);
    const index::Circle& circle =
        circles.emplace_back(index::Circle::of({city.lon, city.lat}, std::round(uniform_in(random, 1000, 50'000))));
    boxes.push_back(circle.bounds());
    const auto price = static_cast<float>(200 + (random() % 1600));
    const auto rooms = static_cast<std::uint8_t>(1 + below(5));
    const Wishes& own = wishes.emplace_back(Wishes{price, price + static_cast<float>(100 + (random() % 400)), rooms,
                                                   static_cast<std::uint8_t>(rooms + below(3)), below(5)});
    set.put(
        fmt::format("DWITHIN(geometry, POINT({} {}), {}, m) AND price BETWEEN {} AND {} AND rooms BETWEEN {} AND {} "
                    "AND kind = '{}'",
                    city.lon, city.lat, circle.radius_m, own.least_price, own.most_price, own.fewest_rooms,
                    own.most_rooms, kListingKinds.at(own.kind)));
  }
  const BoostPlaneTree rtree(boxes, true);

  std::vector<Listing> listings;
  const auto next_batch = [&] {
    listings.clear();
    std::vector<std::string> texts(options.scaled(4096));
    std::normal_distribution<> offset(0, 0.05);
    for (std::string& text : texts) {
      const City& city = cities.by_population(random);
      const Listing& listing = listings.emplace_back(
          Listing{index::normalize(index::Point{city.lon + offset(random), city.lat + offset(random)}),
                  static_cast<float>(200 + (random() % 2000)), static_cast<std::uint8_t>(1 + below(6)), below(5)});
      text = fmt::format(R"({{"lon":{},"lat":{},"price":{},"rooms":{},"kind":"{}"}})", listing.place.x, listing.place.y,
                         listing.price, listing.rooms, kListingKinds.at(listing.kind));
    }
    return texts;
  };
  set.settle(next_batch);

  // Both baselines end with the product's own test of the circle.
  const auto time_baseline = [&](std::size_t count, const std::vector<Numbers>& expected, const auto& find) {
    std::vector<Numbers> answers(std::min(count, listings.size()));
    const double seconds = seconds_for([&] {
      for (std::size_t event = 0; event < answers.size(); ++event) {
        const index::Position position = index::position_of(listings[event].place);
        find(listings[event], answers[event]);
        std::erase_if(answers[event],
                      [&](std::uint32_t number) { return !circles[number].covers(listings[event].place, position); });
      }
    });
    for (std::size_t event = 0; event < answers.size(); ++event) {
      std::ranges::sort(answers[event]);
      require_same_answers(answers[event] == expected[event], "the tree and a baseline");
    }
    return seconds * 1e6 / static_cast<double>(answers.size());
  };
  Numbers near;
  std::array<std::vector<double>, 3> times;
  for (int turn = 0; turn < 7; ++turn) {
    for (int batch = 0; batch < 4; ++batch) times[0].push_back(set.match(next_batch()));
    std::vector<Numbers> expected;
    set.match(next_batch(), &expected);
    times[1].push_back(time_baseline(40, expected, [&](const Listing& listing, Numbers& found) {
      for (std::uint32_t number = 0; number < boxes.size(); ++number) {
        if (boxes[number].contains(listing.place) && wishes[number].accept(listing)) found.push_back(number);
      }
    }));
    times[2].push_back(time_baseline(4096, expected, [&](const Listing& listing, Numbers& found) {
      near.clear();
      rtree.search(rect_of(listing.place, listing.place), near);
      std::ranges::copy_if(near, std::back_inserter(found),
                           [&](std::uint32_t number) { return wishes[number].accept(listing); });
    }));
  }
  const matcher::SetStats stats = set.stats();
  const double own = median(times[0]);
  fmt::print(
      "| µs each | scan | over the scan | R-tree, then ranges | over that | matches | clusters "
      "|\n|--:|--:|--:|--:|--:|--:|--:|\n");
  fmt::print("| {:.2f} | {:.0f} | **{:.0f}x** | {:.1f} | **{:.1f}x** | {:.1f} | {} |\n\n", own, median(times[1]),
             median(times[1]) / own, median(times[2]), median(times[2]) / own,
             static_cast<double>(stats.matches) / static_cast<double>(stats.events), stats.index.clusters);
}

// One set has the same circle for every tenant. The others have two ranges, as in the tenants workload.
void race_equal_circles(const BenchOptions& options) {
  std::mt19937_64 random(2002);
  const std::size_t tenants = options.scaled(50'000);
  const auto next_batch = [&] {
    std::vector<std::string> texts(options.scaled(4096));
    for (std::string& text : texts) {
      text = fmt::format(R"({{"tenant":"tenant-{}","lon":{},"lat":{}}})", random() % tenants, uniform_in(random, 0, 1),
                         uniform_in(random, 0, 1));
    }
    return texts;
  };
  const auto range = [&] {
    const auto [low, high] = std::minmax({uniform_in(random, 0, 1), uniform_in(random, 0, 1)});
    return fmt::format("BETWEEN {} AND {}", low, high);
  };
  std::array<JsonSet, 3> sets;
  for (std::size_t number = 0; number < 20 * tenants; ++number) {
    const std::string tenant = fmt::format("tenant = 'tenant-{}' AND ", number % tenants);
    const std::string ranges = tenant + "lon " + range() + " AND lat " + range();
    sets[2].put(ranges);
    if (number >= tenants) continue;
    sets[0].put(tenant + "DWITHIN(geometry, POINT(0.5 0.5), 80, km)");
    sets[1].put(ranges);
  }
  for (JsonSet& set : sets) set.settle(next_batch);
  std::array<std::vector<double>, 3> times;
  for (int turn = 0; turn < 90; ++turn) times.at(turn / 5 % 3).push_back(sets.at(turn / 5 % 3).match(next_batch()));
  require_same_answers(sets[0].stats().matches == sets[0].stats().events, "each event has one tenant's circle");
  fmt::print("| 50,000 equal circles, µs each | 50,000 with two ranges | 1,000,000 with two ranges |\n|--:|--:|--:|\n");
  fmt::print("| {:.2f} | {:.2f} | {:.2f} |\n", median(times[0]), median(times[1]), median(times[2]));
}

}  // namespace

void bench_listings(const BenchOptions& options) {
  if (options.includes("listings")) race_listings(options);
  if (options.includes("equal circles")) race_equal_circles(options);
}

}  // namespace rangecast::bench
