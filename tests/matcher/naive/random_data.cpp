#include "tests/matcher/naive/random_data.h"

#include <algorithm>

#include <fmt/format.h>

namespace rangecast::testing::naive {
namespace {

Datum reversed_range() { return {.kind = Kind::kBad, .json = R"({"gte":5,"lte":1})"}; }

// An empty key stands for no bound.
std::string range_json(const std::string& low_key, const Datum& low, const std::string& high_key, const Datum& high) {
  std::vector<std::string> bounds;
  if (!low_key.empty()) bounds.push_back(json_string(low_key) + ':' + low.json);
  if (!high_key.empty()) bounds.push_back(json_string(high_key) + ':' + high.json);
  return fmt::format("{{{}}}", fmt::join(bounds, ","));
}

void add_sample(Datum& range, Datum sample) {
  sample.is_from_range = true;
  range.items.push_back(std::move(sample));
}

}  // namespace

Exact RandomData::small_number() { return one_in(4) ? one_of({-3.0, -1.0, -1.5, 0.5, 2.5, 0.1}) : below(7); }

Exact RandomData::big_number() {
  return one_of({0x1p53L, 0x1p53L, 0x1p60L, 0x1p62L, -0x1p53L}) + one_of({-1, 0, 1, 1, 2, 3});
}

// The index treats texts of more than 7, 64 and 1,024 bytes differently. Folding and composing move some of these
// across such a limit.
std::string RandomData::name() {
  if (one_in(3))
    return one_of(
        {"", "a", "A", "ab", "3", "007", "7", "O'Hare", "άς", "ΆΣ", "ασ", "й", "Й", "и\u0306", "и", "Ø", "ø"});
  if (one_in(3))
    return one_of({"Straße", "STRASSE", "strasse", "Straßen", "café-12", "cafe\u0301-12", "CAFÉ-12", "cafe-12"});
  const std::string city = one_of({"Köln", "KÖLN", "köln", "Ko\u0308ln", "Koln", "koln"});
  return one_in(4) ? std::string(one_of({60, 70, 1020, 1030}), 'p') + city : city;
}

std::string RandomData::word() {
  if (one_in(30)) return std::string(one_of({70, 1030}), 'w');
  if (one_in(2)) return one_of({"road", "bike", "BIKE", "56"});
  return one_of({"Road", "bikes", "railroad", "C++", "c", "Straße", "STRASSE", "Ko\u0308ln", "koln", "й", "и", "東京",
                 "京都", "東京都", "mountainbike"});
}

Datum RandomData::tag() {
  if (one_in(8))
    return one_of({number(3), text("3"), text("3.0"), number(1), boolean(true), number(0x1p53L + 1), number(0x1p53L)});
  if (one_in(8)) return text(name());
  return text(one_of({"a", "a", "b", "b", "A", "c", "a long tag"}));
}

std::string RandomData::address() {
  if (one_in(12)) return one_of({"192.0.2", "192.0.2.256", "localhost", "2001:db8:::1"});
  return one_of({"192.0.2.0", "192.0.2.9", "192.0.2.127", "192.0.2.128", "192.0.2.255", "192.0.3.0", "198.51.100.7",
                 "0.0.0.0", "255.255.255.255", "::ffff:192.0.2.9", "::ffff:c000:280", "::", "2001:db8::1",
                 "2001:DB8:0:0:0:0:0:2", "2001:db8:0:1::", "2001:db8:ffff:ffff:ffff:ffff:ffff:ffff", "2001:db9::"});
}

std::int64_t RandomData::whole_hour_ns() { return kFirstTimeNs + (one_of({0, 22, 23, 24, 25, 26, 46, 48}) * kHourNs); }

std::int64_t RandomData::time_ns() {
  const std::int64_t hour_ns = whole_hour_ns();
  return one_in(5) ? hour_ns + one_of<std::int64_t>({-1, 1, -1000, kSecondNs / 2, 30 * kMinuteNs}) : hour_ns;
}

Datum RandomData::spelled_time(std::int64_t time_ns) {
  const std::string full = timestamp_text(time_ns);
  const std::int64_t unit_ns = one_of<std::int64_t>({1, 1000, 1'000'000, kSecondNs});
  if (one_in(4) && time_ns % unit_ns == 0) {
    const std::int64_t count = time_ns / unit_ns;
    return one_in(4) ? text(std::to_string(count)) : number(count);
  }
  if (one_in(3) && time_ns % kMinuteNs == 0) return text(full.substr(0, time_ns % kDayNs == 0 ? 10 : 16));
  return text(one_in(3) ? timestamp_text(time_ns, one_of({2, -7})) : full);
}

std::string RandomData::sentence() {
  std::string words = one_in(20) ? std::string(1100, 'z') + ' ' : "";
  for (int count = below(7); count > 0; --count) {
    words += word();
    words += one_of({" ", " ", ", ", " (", "-"});
  }
  return words + word();
}

Datum RandomData::point() {
  const Datum lon = number(one_of({0, 1, 1, 1, 3}));
  const Datum lat = number(is_bad_one_in(15) ? 500 : one_of({0, 1, 1, 1, 3}));
  return {.kind = lat.number > 90 ? Kind::kBad : Kind::kPoint,
          .json = fmt::format(R"({{"lat":{},"lon":{}}})", lat.json, lon.json),
          .items = {lon, lat}};
}

// The filters compare `span` and `reach` after multiplying by up to 4, so those need samples an eighth apart.
Datum RandomData::range_of_numbers(const std::string& attribute) {
  const int low = below(5);
  const int high = low + 1 + below(2);
  const bool is_endless = attribute != "reach" && one_in(5);
  const std::string low_key = is_endless && one_in(2) ? "" : one_of({"gte", "gte", "gt"});
  const std::string high_key = is_endless && !low_key.empty() ? "" : one_of({"lte", "lte", "lt"});
  const int steps = attribute == "span" || attribute == "reach" ? 8 : 2;
  const int first = low_key.empty() ? -2 * steps * steps : (low * steps) + (low_key == "gt" ? 1 : 0);
  const int last = high_key.empty() ? 4 * steps * steps : (high * steps) - (high_key == "lt" ? 1 : 0);
  Datum range{.kind = Kind::kRange, .json = range_json(low_key, number(low), high_key, number(high))};
  for (int step = first; step <= last; ++step) add_sample(range, number(static_cast<Exact>(step) / steps));
  return range;
}

Datum RandomData::range_of_times(const std::string& attribute) {
  const std::int64_t low_ns = whole_hour_ns();
  const std::int64_t high_ns = low_ns + (attribute == "slot" ? 1 + below(2) : one_of({1, 2, 22, 24})) * kHourNs;
  const bool is_endless = attribute != "slot" && one_in(4);
  const std::string low_key = is_endless && one_in(2) ? "" : one_of({"gte", "gte", "gt"});
  const std::string high_key = is_endless && !low_key.empty() ? "" : one_of({"lte", "lte", "lt"});
  const std::int64_t first_ns = low_ns + (low_key == "gt" ? 1 : 0);
  const std::int64_t last_ns = high_ns - (high_key == "lt" ? 1 : 0);
  Datum range{.kind = attribute == "slot" ? Kind::kRange : Kind::kInterval,
              .json = range_json(low_key, text(timestamp_text(low_ns)), high_key, text(timestamp_text(high_ns)))};
  if (range.kind == Kind::kInterval) {
    range.items = {nanoseconds(Kind::kTime, low_key.empty() ? -kEndless : first_ns),
                   nanoseconds(Kind::kTime, high_key.empty() ? kEndless : last_ns)};
    return range;
  }
  for (std::int64_t sample_ns = low_ns; sample_ns <= high_ns; sample_ns += 30 * kMinuteNs)
    add_sample(range, nanoseconds(Kind::kTime, std::clamp(sample_ns, first_ns, last_ns)));
  return range;
}

Datum RandomData::single_value(const std::string& attribute) {
  if (attribute == "x" || attribute == "y") {
    if (one_in(40)) return number(1e308);
    return one_in(8) ? text(one_of({"3", "2.5", "007", "7", "0.4e1"})) : number(small_number());
  }
  if (attribute == "big") return one_in(5) ? text(number(big_number()).text) : number(big_number());
  if (attribute == "k") return number(one_of({0, 1, 2, 4, -2}));
  if (attribute == "s" || attribute == "u" || attribute == "city") return text(name());
  if (attribute == "title") return text(sentence());
  if (attribute == "ip") return text(address());
  if (attribute == "tags" || attribute == "wanted") return tag();
  if (attribute == "spot") return point();
  if (attribute == "flag") {
    return one_of({boolean(true), boolean(false), number(1), number(0), text("t"), text("F"), text("Y"), text("n"),
                   text("yes"), text("NO"), text("1"), text("0"), text("True"), number(2)});
  }
  if (attribute == "r" || attribute == "span" || attribute == "reach" || attribute == "scores") return number(below(7));
  return spelled_time(time_ns());
}

Datum RandomData::item(const std::string& attribute) {
  if (attribute == "k") return single_value(attribute);
  if (attribute == "r" || attribute == "span" || attribute == "reach" || attribute == "scores")
    return one_in(attribute == "scores" ? 8 : 2) ? range_of_numbers(attribute) : single_value(attribute);
  if ((attribute == "period" || attribute == "slot") && !one_in(3)) return range_of_times(attribute);
  return single_value(one_in(14) ? one_of({"x", "s", "t", "flag"}) : attribute);
}

Datum RandomData::attribute_value(const std::string& attribute) {
  const bool is_mostly_list = attribute == "tags" || attribute == "wanted" || attribute == "scores";
  if (one_in(30)) return {};
  if (is_bad_one_in(60)) return reversed_range();
  if (is_bad_one_in(60)) {
    const Datum value = single_value(attribute);
    return {.kind = Kind::kRepeated, .json = value.json, .items = {value}};
  }
  if (!is_mostly_list && one_in(60)) return object({{"other", number(1)}});
  if (attribute == "spot" || one_in(5) == is_mostly_list) return item(attribute);
  std::vector<Datum> items(below(is_mostly_list ? 5 : 4));
  for (Datum& own : items) {
    if (!one_in(15)) own = one_in(15) ? list({item(attribute), item(attribute)}) : item(attribute);
  }
  if (is_bad_one_in(20)) items.push_back(reversed_range());
  return list(std::move(items));
}

Datum RandomData::elements(int depth, bool has_single_values) {
  if (has_single_values || one_in(6)) return element(depth, has_single_values);
  if (is_bad_one_in(30)) return reversed_range();
  std::vector<Datum> items(below(4));
  for (Datum& own : items) {
    if (!one_in(25)) own = one_in(20) ? number(below(7)) : element(depth, false);
  }
  return list(std::move(items));
}

Datum RandomData::element(int depth, bool has_single_values) {
  const auto value = [&](const std::string& attribute) {
    return has_single_values ? single_value(attribute) : attribute_value(attribute);
  };
  Members members;
  for (const char* attribute : {"x",    "y",    "big",    "k", "r",     "span", "reach",  "s",    "u",    "title", "ip",
                                "flag", "tags", "wanted", "t", "start", "end",  "period", "slot", "spot", "scores"}) {
    if (!one_in(12)) members.emplace_back(attribute, value(attribute));
  }
  if (!one_in(8)) members.emplace_back("address", object({{"city", value("city")}}));
  if (one_in(2)) members.emplace_back("geometry", point());
  if (depth > 0 && !one_in(8)) members.emplace_back("items", elements(depth - 1, has_single_values));
  std::rotate(members.begin(), members.begin() + below(static_cast<int>(members.size())), members.end());
  return object(std::move(members));
}

}  // namespace rangecast::testing::naive
