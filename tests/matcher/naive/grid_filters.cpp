#include "tests/matcher/naive/grid_filters.h"

namespace rangecast::testing::naive {
namespace {

Term text_literal(const std::string& value) { return literal(text(value)); }

Term ordered(RandomData& data, Term left, Term right) {
  return call(data.one_of({"=", "<", "<=", ">", ">="}), {std::move(left), std::move(right)});
}

Term number_condition(RandomData& data) {
  const Term x = attribute("x");
  const Term y = attribute("y");
  const Term two = literal(number(2));
  if (data.one_in(6)) return ordered(data, x, y);
  const Term subject = data.one_of({x, x, y, call("*", {x, two}), call("+", {x, two}), call("-", {x, y})});
  const auto value = [&] { return literal(number(data.below(4))); };
  return data.one_in(4) ? call("in", {subject, call("list", {value(), value()})}) : ordered(data, subject, value());
}

Term text_condition(RandomData& data) {
  const Term name = attribute("s");
  if (data.one_in(8)) return call("words", {name, text_literal(data.one_of({"bonn", "koln"}))});
  if (data.one_in(8)) return call("a_overlaps", {name, call("list", {text_literal(data.one_of({"Bonn", "Köln"}))})});
  const int folding = data.below(4);
  const auto respelled = [&](Term term) {
    if (folding % 2 == 1) term = call("casei", {term});
    return folding >= 2 ? call("accenti", {term}) : term;
  };
  if (data.one_in(3))
    return call("like", {respelled(name), respelled(text_literal(data.one_of({"K%", "Kö%", "b%", "Bonn%"})))});
  const auto city = [&] {
    return respelled(text_literal(data.one_of({"Köln", "koln", "Bonn", "BONN", "Königsberg"})));
  };
  return call("in", {respelled(name), call("list", {city(), city()})});
}

Term address_condition(RandomData& data) {
  const Term ip = attribute("ip");
  if (data.one_in(10)) return call("like", {ip, text_literal("192.0.2.%")});
  if (data.one_in(3))
    return call(
        "=", {ip, text_literal(data.one_of({"192.0.2.9", "192.0.2.200", "::ffff:192.0.2.9", "2001:db8::1", "none"}))});
  return call("in_network",
              {ip, text_literal(data.one_of({"192.0.2.0/24", "192.0.2.0/25", "192.0.2.128/25", "192.0.2.9",
                                             "192.0.0.0/16", "2001:db8::/32", "2001:db8::/64"}))});
}

Term time_condition(RandomData& data) {
  const Term time = attribute("t");
  const auto day = [](int number) { return literal(nanoseconds(Kind::kTime, kFirstTimeNs + (number * kDayNs))); };
  const int first = data.below(3);
  if (data.one_in(4)) return ordered(data, time, day(first));
  if (data.one_in(4))
    return ordered(data, call("weekday", {time, text_literal("UTC")}), literal(number(data.one_of({1, 6, 7}))));
  if (data.one_in(3)) {
    const int hour = data.one_of({12, 18});
    const Datum clock{.kind = Kind::kTimeOfDay,
                      .number = static_cast<Exact>(hour * kHourNs),
                      .json = json_string(std::to_string(hour) + ":00")};
    return ordered(data, call("time_of_day", {time, text_literal(data.one_of({"UTC", "+06:00"}))}), literal(clock));
  }
  return call(data.one_of({"t_intersects", "t_intersects", "t_disjoint", "t_before", "t_after", "t_during"}),
              {time, call("interval", {day(first), day(first + 1 + data.below(2))})});
}

Term random_condition(RandomData& data, Subject subject) {
  const Term condition = subject == Subject::kNumbers     ? number_condition(data)
                         : subject == Subject::kTexts     ? text_condition(data)
                         : subject == Subject::kAddresses ? address_condition(data)
                                                          : time_condition(data);
  return data.one_in(5) ? call("not", {condition}) : condition;
}

}  // namespace

std::vector<Datum> grid_of(Subject subject) {
  std::vector<Datum> grid;
  switch (subject) {
    case Subject::kNumbers:
      for (int x = -10; x <= 28; ++x) {
        for (int y = -24; y <= 20; ++y) grid.push_back(object({{"x", number(x / 4.0L)}, {"y", number(y / 4.0L)}}));
      }
      break;
    case Subject::kTexts:
      for (const std::string start : {"K", "k", "Kö", "kö", "KÖ", "Ko", "ko", "Bo", "bo", "BO", "b", "B", "x"}) {
        for (const char* end : {"", "ln", "LN", "nn", "NN", "nnx", "nigsberg", "NIGSBERG", " bonn", " koln"})
          grid.push_back(object({{"s", text(start + end)}}));
      }
      break;
    case Subject::kAddresses:
      for (const char* address : {"192.0.2.9", "192.0.2.10", "192.0.2.200", "192.0.2.201", "::ffff:192.0.2.9",
                                  "::ffff:192.0.2.10", "::ffff:192.0.2.200", "192.0.2.x", "192.0.3.1", "198.51.100.7",
                                  "2001:db8::1", "2001:db8::2", "2001:db8:1::", "2001:db9::", "none", "other"})
        grid.push_back(object({{"ip", text(address)}}));
      break;
    case Subject::kTimes:
      for (int hour = -8 * 24; hour <= 12 * 24; hour += 3)
        grid.push_back(object({{"t", text(timestamp_text(kFirstTimeNs + (hour * kHourNs)))}}));
      break;
  }
  return grid;
}

Term random_branch(RandomData& data, Subject subject) {
  Term branch = call("and", {random_condition(data, subject)});
  if (data.one_in(3)) branch.args.push_back(random_condition(data, subject));
  return branch;
}

}  // namespace rangecast::testing::naive
