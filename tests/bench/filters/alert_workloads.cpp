// The workloads of alerts: on a price, a user, a missing field or a keyword.
#include <cmath>

#include "tests/bench/filters/filter_workload.h"
#include "tests/bench/filters/vocabulary.h"

namespace rangecast::bench {
namespace {

struct Stock {
  std::string symbol;
  double price;

  // To the cent.
  double price_times(double factor) const { return std::round(100 * price * factor) / 100; }
};

std::vector<Stock> make_stocks(std::size_t count) {
  constexpr std::size_t kLetters = 26;
  Draws draws(1792);
  std::vector<Stock> stocks;
  for (std::size_t code : Zipf(kLetters * kLetters * kLetters * kLetters, 0).draw_distinct(draws, count)) {
    std::string symbol;
    for (; symbol.size() < 4; code /= kLetters) symbol += static_cast<char>('A' + (code % kLetters));
    stocks.push_back({symbol, static_cast<double>(draws.log_between(5, 900))});
  }
  return stocks;
}

// Words of 3 to 5 syllables, from 80 syllables.
std::vector<std::string> make_words(std::size_t count) {
  constexpr std::string_view kConsonants = "bdfghjklmnprstwy";
  constexpr std::string_view kVowels = "aeiou";
  Draws draws(1755);
  std::vector<std::string> words(count);
  for (std::string& word : words) {
    for (std::size_t left = draws.between(3, 5); left > 0; --left)
      word += {draws.one_of(kConsonants), draws.one_of(kVowels)};
  }
  return words;
}

}  // namespace

FilterWorkload stocks_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  const std::vector<Stock> stocks = make_stocks(5000);
  const Zipf popular(stocks.size());
  return {subscriptions,
          [=](Draws& draws, std::size_t) {
            const Stock& stock = stocks[popular.draw(draws)];
            const double move = draws.real(0.005, 0.3);
            const bool rises = draws.chance(0.5);
            return Conditions{is_in("symbol", {stock.symbol}),
                              {rises ? Condition::Kind::kAbove : Condition::Kind::kBelow,
                               "price",
                               {},
                               {stock.price_times(rises ? 1 + move : 1 - move)}}};
          },
          [=](Draws& draws, std::size_t number) {
            const Stock& stock = stocks[popular.draw(draws)];
            const double price = stock.price_times(draws.real(0.985, 1.015));
            return fmt::format(R"({{"symbol":"{}","price":{},"shares":{},"venue":"XNYS","at":{}}})", stock.symbol,
                               price, 100 * draws.between(1, 50), 1'750'150'800'000 + number);
          }};
}

FilterWorkload or_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  const auto user = [users = std::max<std::size_t>(1, subscriptions / 2)](Draws& draws) {
    return "user-" + hex_name(draws.below(users), 12);
  };
  return {subscriptions,
          [=](Draws& draws, std::size_t) {
            constexpr std::array kAmounts{1.0, 10.0, 100.0, 1000.0};
            const std::string name = user(draws);
            return Conditions{either({is_in("sender", {name}), is_in("receiver", {name}), is_in("approver", {name})}),
                              is_at_least("amount", draws.one_of(kAmounts))};
          },
          [=](Draws& draws, std::size_t) {
            const std::array names{user(draws), user(draws), user(draws)};
            return fmt::format(R"({{"sender":"{}","receiver":"{}","approver":"{}","amount":{}}})", names[0], names[1],
                               names[2], draws.log_between(1, 100'000));
          }};
}

FilterWorkload is_null_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  constexpr std::size_t kFields = 40;
  return {subscriptions,
          [](Draws& draws, std::size_t) {
            return Conditions{{Condition::Kind::kNull, fmt::format("f{}", draws.below(kFields))}};
          },
          [](Draws& draws, std::size_t) {
            std::vector<std::string> members;
            for (std::size_t field = 0; field < kFields; ++field) {
              if (!draws.chance(0.001)) members.push_back(fmt::format(R"("f{}":{})", field, draws.below(100)));
            }
            return object_of(members);
          }};
}

FilterWorkload contains_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  const std::vector<std::string> words = make_words(50'000);
  const Zipf usage(words.size());
  return {subscriptions,
          [=](Draws& draws, std::size_t) {
            return Conditions{{Condition::Kind::kContains, "title", {draws.one_of(words)}}};
          },
          [=](Draws& draws, std::size_t) {
            std::array<std::string_view, 12> title;
            for (std::string_view& word : title) word = words[usage.draw(draws)];
            return fmt::format(R"({{"title":"{}"}})", fmt::join(title, " "));
          }};
}

}  // namespace rangecast::bench
