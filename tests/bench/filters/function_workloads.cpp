#include "tests/bench/filters/function_workloads.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "matcher/subscription.h"
#include "matcher/value/spelling.h"
#include "tests/bench/filters/draws.h"

namespace rangecast::bench {
namespace {

using Number = std::uint64_t;

constexpr double kMatches = 10;
constexpr Number kHourS = 3600;

// The `field`th choice below `end` of a subscription, and of an event.
Number own(Number subscription, Number field, Number end) { return scrambled((subscription << 8) + (2 * field)) % end; }
Number its(Number event, Number field, Number end) { return scrambled((event << 8) + (2 * field) + 1) % end; }

Number at_least_two(double count) { return std::max<Number>(2, static_cast<Number>(count)); }

bool has_item(Number event, Number items, Number end, Number wanted) {
  for (Number item = 0; item < items; ++item) {
    if (its(event, item, end) == wanted) return true;
  }
  return false;
}

// `format` has one place for the item's number.
std::string items_of(Number event, Number items, Number end, std::string_view format, std::string_view separator) {
  std::vector<std::string> texts;
  for (Number item = 0; item < items; ++item) texts.push_back(fmt::format(fmt::runtime(format), its(event, item, end)));
  return fmt::format("{}", fmt::join(texts, separator));
}

std::string tags_of(Number event, Number items, Number end) { return items_of(event, items, end, "\"t{}\"", ","); }

std::string time_text(Number seconds) {
  return matcher::spell_time(matcher::Value::of_time(static_cast<std::int64_t>(seconds), 0));
}

FunctionWorkload ignoring_case(double count) {
  const Number streets = at_least_two(count / kMatches);
  return {"CASEI", 1, [=](Number n) { return fmt::format("CASEI(street) = CASEI('Street {}')", own(n, 0, streets)); },
          [=](Number e) { return fmt::format(R"({{"street":"STREET {}"}})", its(e, 0, streets)); },
          [=](Number n, Number e) { return own(n, 0, streets) == its(e, 0, streets); }};
}

FunctionWorkload ignoring_accents(double count) {
  const Number streets = at_least_two(count / kMatches);
  return {"ACCENTI and CASEI", 1,
          [=](Number n) {
            return fmt::format("ACCENTI(CASEI(street)) = ACCENTI(CASEI('Kölner Straße {}'))", own(n, 0, streets));
          },
          [=](Number e) { return fmt::format(R"({{"street":"KÖLNER STRASSE {}"}})", its(e, 0, streets)); },
          [=](Number n, Number e) { return own(n, 0, streets) == its(e, 0, streets); }};
}

FunctionWorkload all_of_two(double count) {
  constexpr Number kTags = 8;
  const Number tags = at_least_two(kTags * std::sqrt(count / kMatches));
  return {"A_CONTAINS", kTags,
          [=](Number n) { return fmt::format("A_CONTAINS(tags, ('t{}', 't{}'))", own(n, 0, tags), own(n, 1, tags)); },
          [=](Number e) { return fmt::format(R"({{"tags":[{}]}})", tags_of(e, kTags, tags)); },
          [=](Number n, Number e) {
            return has_item(e, kTags, tags, own(n, 0, tags)) && has_item(e, kTags, tags, own(n, 1, tags));
          }};
}

FunctionWorkload any_of_three(double count) {
  constexpr Number kTags = 8;
  const Number tags = at_least_two(3 * kTags * count / kMatches);
  return {"A_OVERLAPS", kTags,
          [=](Number n) {
            return fmt::format("A_OVERLAPS(tags, ('t{}', 't{}', 't{}'))", own(n, 0, tags), own(n, 1, tags),
                               own(n, 2, tags));
          },
          [=](Number e) { return fmt::format(R"({{"tags":[{}]}})", tags_of(e, kTags, tags)); },
          [=](Number n, Number e) {
            return std::ranges::any_of(std::array{0, 1, 2},
                                       [&](Number field) { return has_item(e, kTags, tags, own(n, field, tags)); });
          }};
}

FunctionWorkload none_of_two(double count) {
  constexpr Number kTags = 8;
  constexpr Number kAllTags = 100;
  const Number topics = at_least_two(count / kMatches);
  return {"NOT A_OVERLAPS", kTags,
          [=](Number n) {
            return fmt::format("topic = 'v{}' AND NOT A_OVERLAPS(tags, ('t{}', 't{}'))", own(n, 0, topics),
                               own(n, 1, kAllTags), own(n, 2, kAllTags));
          },
          [=](Number e) {
            return fmt::format(R"({{"topic":"v{}","tags":[{}]}})", its(e, kTags, topics), tags_of(e, kTags, kAllTags));
          },
          [=](Number n, Number e) {
            return own(n, 0, topics) == its(e, kTags, topics) && !has_item(e, kTags, kAllTags, own(n, 1, kAllTags)) &&
                   !has_item(e, kTags, kAllTags, own(n, 2, kAllTags));
          }};
}

// Half of the searches have one rare word, and half have two common ones.
FunctionWorkload words(double count) {
  constexpr Number kWords = 6;  // Of each kind in a title.
  const Number rare = at_least_two(kWords * count / kMatches);
  const Number common = at_least_two(kWords * std::sqrt(count / kMatches));
  const auto word = [](Number number) { return hex_name(number, 12).substr(0, 8 + (number % 3)); };
  const auto title = [=](Number e) {
    std::string text;
    for (Number item = 0; item < kWords; ++item)
      text += fmt::format("{}, W{} ", word(its(e, item, rare)), its(e, item, common));
    return text;
  };
  return {"WORDS", 2 * kWords,
          [=](Number n) {
            return n % 2 == 0 ? fmt::format("WORDS(title, '{}')", word(own(n, 0, rare)))
                              : fmt::format("WORDS(title, 'w{} w{}')", own(n, 0, common), own(n, 1, common));
          },
          [=](Number e) { return fmt::format(R"({{"title":"{}"}})", title(e)); },
          [=](Number n, Number e) {
            return n % 2 == 0 ? has_item(e, kWords, rare, own(n, 0, rare))
                              : has_item(e, kWords, common, own(n, 0, common)) &&
                                    has_item(e, kWords, common, own(n, 1, common));
          }};
}

// The networks have 16 to 4,096 addresses, and about 900 on average.
FunctionWorkload networks(double count) {
  const Number addresses = std::max<Number>(4096, static_cast<Number>(900 * count / kMatches));
  const auto host_bits = [](Number n) { return 4 + own(n, 1, 9); };
  const auto text = [](Number ip) {
    return fmt::format("{}.{}.{}.{}", 10 + (ip >> 24), (ip >> 16) % 256, (ip >> 8) % 256, ip % 256);
  };
  return {
      "IN_NETWORK", 1,
      [=](Number n) {
        return fmt::format("IN_NETWORK(ip, '{}/{}')", text(own(n, 0, addresses) >> host_bits(n) << host_bits(n)),
                           32 - host_bits(n));
      },
      [=](Number e) { return fmt::format(R"({{"ip":"{}"}})", text(its(e, 0, addresses))); },
      [=](Number n, Number e) { return own(n, 0, addresses) >> host_bits(n) == its(e, 0, addresses) >> host_bits(n); }};
}

// Windows and stays last up to an hour.
FunctionWorkload intervals(double count, bool are_inside) {
  constexpr Number kFirstS = 1'700'000'000;
  const Number seconds = at_least_two((are_inside ? kHourS / 6 : kHourS) * count / kMatches);
  const auto window = [=](Number n) { return std::pair(kFirstS + own(n, 0, seconds), own(n, 1, kHourS)); };
  const auto stay = [=](Number e) { return std::pair(kFirstS + its(e, 0, seconds), its(e, 1, kHourS)); };
  const std::string function = are_inside ? "T_DURING" : "T_INTERSECTS";
  return {function, 1,
          [=](Number n) {
            const auto [start, length] = window(n);
            return fmt::format("{}(INTERVAL(start, end), INTERVAL('{}', '{}'))", function, time_text(start),
                               time_text(start + length));
          },
          [=](Number e) {
            const auto [start, length] = stay(e);
            return fmt::format(R"({{"start":"{}","end":"{}"}})", time_text(start), time_text(start + length));
          },
          [=](Number n, Number e) {
            const auto [from, width] = window(n);
            const auto [start, length] = stay(e);
            return are_inside ? start > from && start + length < from + width
                              : start <= from + width && start + length >= from;
          }};
}

// Bounds are whole days and events are half a day off them, so the answers hold for hours.
FunctionWorkload relative_to_now(double count) {
  constexpr Number kDays = 30;
  const Number devices = at_least_two(count / kMatches / 2);
  const auto now_s = static_cast<Number>(matcher::wall_clock_ms() / 1000);
  return {"NOW", 1,
          [=](Number n) {
            return fmt::format("device = 'v{}' AND seen > NOW() - DURATION('{}d')", own(n, 0, devices),
                               own(n, 1, kDays));
          },
          [=](Number e) {
            return fmt::format(R"({{"device":"v{}","seen":"{}"}})", its(e, 0, devices),
                               time_text(now_s - (((24 * its(e, 1, kDays)) + 12) * kHourS)));
          },
          [=](Number n, Number e) {
            return own(n, 0, devices) == its(e, 0, devices) && its(e, 1, kDays) < own(n, 1, kDays);
          }};
}

FunctionWorkload any_element(double count) {
  constexpr Number kElements = 5;
  constexpr Number kQuantities = 20;
  const Number skus = at_least_two(kElements * count / kMatches / 2);
  return {"ANY", kElements,
          [=](Number n) {
            return fmt::format("ANY(items, sku = 'v{}' AND qty >= {})", own(n, 0, skus), own(n, 1, kQuantities));
          },
          [=](Number e) {
            std::vector<std::string> items;
            for (Number item = 0; item < kElements; ++item)
              items.push_back(fmt::format(R"({{"sku":"v{}","qty":{}}})", its(e, item, skus),
                                          its(e, kElements + item, kQuantities)));
            return fmt::format(R"({{"items":[{}]}})", fmt::join(items, ","));
          },
          [=](Number n, Number e) {
            bool found = false;
            for (Number item = 0; item < kElements; ++item)
              found = found || (its(e, item, skus) == own(n, 0, skus) &&
                                its(e, kElements + item, kQuantities) >= own(n, 1, kQuantities));
            return found;
          }};
}

FunctionWorkload two_attributes(double count) {
  const Number products = at_least_two(count / kMatches / 2);
  return {"a < b", 1,
          [=](Number n) { return fmt::format("product = 'v{}' AND price < old_price", own(n, 0, products)); },
          [=](Number e) {
            return fmt::format(R"({{"product":"v{}","price":{},"old_price":{}}})", its(e, 0, products), its(e, 1, 1000),
                               its(e, 2, 1000));
          },
          [=](Number n, Number e) {
            return own(n, 0, products) == its(e, 0, products) && its(e, 1, 1000) < its(e, 2, 1000);
          }};
}

}  // namespace

std::vector<FunctionWorkload> function_workloads(std::size_t subscriptions) {
  const auto count = static_cast<double>(subscriptions);
  return {ignoring_case(count),   ignoring_accents(count), all_of_two(count),
          any_of_three(count),    none_of_two(count),      words(count),
          networks(count),        intervals(count, false), intervals(count, true),
          relative_to_now(count), any_element(count),      two_attributes(count)};
}

FunctionWorkload equalities(std::size_t subscriptions, std::size_t items, double matches) {
  const Number keys = at_least_two(static_cast<double>(subscriptions * items) / matches);
  return {"equalities", items, [=](Number n) { return fmt::format("key = 't{}'", own(n, 0, keys)); },
          [=](Number e) {
            return fmt::format(fmt::runtime(items > 1 ? R"({{"key":[{}]}})" : R"({{"key":{}}})"),
                               tags_of(e, items, keys));
          },
          [=](Number n, Number e) { return has_item(e, items, keys, own(n, 0, keys)); }};
}

}  // namespace rangecast::bench
