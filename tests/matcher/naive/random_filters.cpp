#include "tests/matcher/naive/random_filters.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "tests/matcher/naive/operands.h"

namespace rangecast::testing::naive {
namespace {

// Foldings are numbered: 0 is none, then CASEI, ACCENTI, and both in either order.
Term with_folding(int folding, Term term) {
  if (folding == 1 || folding == 3) term = call("casei", {term});
  if (folding >= 2) term = call("accenti", {term});
  return folding == 4 ? call("casei", {term}) : term;
}

Term on_times(const std::string& op, Term left, Term right) {
  Term term = call(op, {std::move(left), std::move(right)});
  term.is_of_times = true;
  return term;
}

Term spelled_literal(Kind kind, std::int64_t count_ns, const std::string& spelling) {
  return literal({.kind = kind, .number = static_cast<Exact>(count_ns), .json = json_string(spelling)});
}

// Bounds in the wrong order are an error.
void put_in_order(Term& low, Term& high) {
  if (std::is_gt(compare(value_of(low, {}).value(), value_of(high, {}).value()))) std::swap(low, high);
}

}  // namespace

std::span<const RandomFilters::ConditionKind> RandomFilters::kinds() {
  static constexpr auto kKinds = std::to_array<ConditionKind>({
      {"a plain number", &RandomFilters::plain_number, false},
      {"a plain text", &RandomFilters::plain_text, false},
      {"a plain time", &RandomFilters::plain_time, false},
      {"a plain boolean", &RandomFilters::plain_boolean, false},
      {"presence", &RandomFilters::presence, false},
      {"a box", &RandomFilters::box, false, false},
      {"a folded text", &RandomFilters::folded_text, false},
      {"two folded texts", &RandomFilters::two_folded_texts, false},
      {"words", &RandomFilters::words},
      {"a network", &RandomFilters::network},
      {"an array of literals", &RandomFilters::array_of_literals},
      {"an array of folded texts", &RandomFilters::array_of_folded_texts},
      {"an array of attributes", &RandomFilters::array_of_attributes},
      {"any object", &RandomFilters::any_object},
      {"any value", &RandomFilters::any_value},
      {"a relative time", &RandomFilters::relative_time, true, false},
      {"a sum of times", &RandomFilters::sum_of_times},
      {"a shifted time", &RandomFilters::shifted_time, false},
      {"a time of day", &RandomFilters::time_of_day},
      {"a weekday", &RandomFilters::weekday},
      {"intervals", &RandomFilters::intervals},
      {"arithmetic", &RandomFilters::arithmetic},
      {"arithmetic on big integers", &RandomFilters::big_arithmetic},
      {"arithmetic on a range", &RandomFilters::arithmetic_on_range},
      {"another function of a range", &RandomFilters::other_function_of_range},
      {"two attributes", &RandomFilters::two_attributes},
      {"two points", &RandomFilters::two_points, true, false},
  });
  return kKinds;
}

template <typename Make>
Term RandomFilters::list_of(int least, const Make& make) {
  Term made = call("list", {});
  for (int count = data_->one_in(10) ? least : 1 + data_->below(3); count > 0; --count) made.args.push_back(make());
  return made;
}

template <typename Make>
Term RandomFilters::test_of(Term subject, const Make& make_literal) {
  if (data_->one_in(4)) return call("in", {std::move(subject), list_of(1, make_literal)});
  if (!data_->one_in(5)) return compared(std::move(subject), make_literal());
  Term between = call("between", {std::move(subject), make_literal(), make_literal()});
  put_in_order(between.args[1], between.args[2]);
  return between;
}

Term RandomFilters::condition(const ConditionKind& kind) {
  claimed_ranges_.clear();
  return (this->*kind.make)();
}

Term RandomFilters::filter(std::string_view relation) {
  claimed_ranges_.clear();
  if (relation == "intersects") return logic(2);
  Term all = call("and", {});
  for (int count = 1 + data_->below(2); count > 0; --count)
    all.args.push_back(maybe_negated(any_condition(relation == "within")));
  if (relation == "within" && data_->one_in(3))
    all.args.push_back(call("in", {attribute("k"), list_of(1, [&] { return literal(number(data_->below(3))); })}));
  if (relation == "within" && data_->one_in(3)) {
    const auto city = [&] { return with_folding(3, literal(text(data_->one_of({"Köln", "KOLN", "Straße"})))); };
    all.args.push_back(call("in", {with_folding(3, attribute("address.city")), list_of(1, city)}));
  }
  return all;
}

Term RandomFilters::logic(int depth) {
  if (depth == 0 || data_->one_in(3)) return maybe_negated(any_condition());
  Term chain = call(data_->one_of({"and", "and", "or"}), {});
  for (int count = data_->one_of({2, 2, 3}); count > 0; --count) chain.args.push_back(logic(depth - 1));
  return maybe_negated(std::move(chain));
}

Term RandomFilters::maybe_negated(Term term) { return data_->one_in(4) ? call("not", {std::move(term)}) : term; }

Term RandomFilters::any_condition(bool needs_function) {
  if (data_->one_in(10)) return any_object();
  while (true) {
    const ConditionKind& kind = kinds()[data_->below(static_cast<int>(kinds().size()))];
    if ((kind.is_function || !needs_function) && (kind.can_select_meta || !selects_meta_)) return (this->*kind.make)();
  }
}

// A range in a calculation is judged exactly only if no other condition of the filter tests it.
bool RandomFilters::claim(const std::string& range) { return claimed_ranges_.insert(range).second; }

Term RandomFilters::compared(Term left, Term right) {
  if (data_->one_in(6)) std::swap(left, right);
  return call(data_->one_of({"=", "=", "<>", "<", "<=", ">", ">="}), {std::move(left), std::move(right)});
}

Term RandomFilters::plain_number() {
  const std::string name = data_->one_of({"x", "x", "y", "k", "r", "big", "items.x"});
  return test_of(attribute(name), [&] {
    return literal(number(name == "big" ? data_->big_number() : name == "r" ? data_->below(7) : data_->small_number()));
  });
}

Term RandomFilters::text_test(Term subject, int folding) {
  if (!data_->one_in(3))
    return test_of(std::move(subject), [&] { return with_folding(folding, literal(text(data_->name()))); });
  const std::string whole = data_->name();
  const std::string pattern = data_->one_of<std::string>({whole + '%', '%' + whole, '%' + whole + '%', "Kö%",
                                                          "Ko\u0308%", "%öln", "%ß%", "K_ln", "stra_e%", "p%Ö%n", "_"});
  return call("like", {std::move(subject), with_folding(folding, literal(text(pattern)))});
}

Term RandomFilters::plain_text() {
  return text_test(attribute(data_->one_of({"s", "u", "address.city", "tags", "items.s"})), 0);
}

Term RandomFilters::time_literal() {
  Term time = literal(nanoseconds(Kind::kTime, data_->time_ns()));
  time.is_short_form = data_->one_in(2);
  return time;
}

Term RandomFilters::plain_time() {
  return test_of(attribute(data_->one_of({"t", "start", "end"})), [&] { return time_literal(); });
}

Term RandomFilters::plain_boolean() {
  const std::string op = data_->one_of({"=", "=", "<>"});
  return call(op, {attribute("flag"), literal(boolean(data_->one_in(2)))});
}

Term RandomFilters::presence() {
  return call("isnull", {attribute(data_->one_of({"x", "s", "t", "tags", "r", "scores", "address.city", "items.x"}))});
}

Term RandomFilters::box() {
  const int west = data_->below(3);
  const int south = data_->below(3);
  const Datum sides{.kind = Kind::kBox, .items = {number(west), number(south), number(west + 2), number(south + 1)}};
  return call("s_intersects", {attribute(data_->one_of({"spot", "geometry"})), literal(sides)});
}

Term RandomFilters::folded_text() {
  const int folding = 1 + data_->below(4);
  return text_test(with_folding(folding, attribute(data_->one_of({"s", "s", "u", "address.city", "tags"}))), folding);
}

Term RandomFilters::two_folded_texts() {
  const int folding = 1 + data_->below(4);
  return compared(with_folding(folding, attribute("s")), with_folding(folding, attribute("u")));
}

Term RandomFilters::words() {
  std::string wanted;
  for (int count = data_->one_of({1, 1, 2, 3}); count > 0; --count) {
    const std::string word = data_->word();
    wanted += (wanted.empty() ? "" : " ") + (data_->one_in(4) ? fmt::format(R"("{} {}")", word, data_->word()) : word);
  }
  return call("words", {attribute(data_->one_of({"title", "title", "title", "s"})), literal(text(wanted))});
}

Term RandomFilters::network() {
  const auto one_network = [&] {
    return literal(text(data_->one_of({"192.0.2.0/24", "192.0.2.0/25", "192.0.2.128/25", "192.0.2.0/23", "192.0.2.9",
                                       "192.0.2.8/31", "0.0.0.0/0", "128.0.0.0/1", "::/0", "2001:db8::/32",
                                       "2001:db8::/64", "2001:db8::/127", "2001:db8::2", "2001:db8::/31"})));
  };
  return call("in_network", {attribute("ip"), data_->one_in(3) ? list_of(1, one_network) : one_network()});
}

Term RandomFilters::array_of_literals() {
  std::vector args{attribute(data_->one_of({"tags", "tags", "wanted", "items.tags"})),
                   list_of(0, [&] { return literal(data_->tag()); })};
  if (data_->one_in(5)) std::swap(args[0], args[1]);
  return call(data_->one_of({"a_contains", "a_overlaps", "a_containedby", "a_equals"}), std::move(args));
}

Term RandomFilters::array_of_folded_texts() {
  const int folding = 1 + data_->below(4);
  const Term values = list_of(1, [&] { return with_folding(folding, literal(text(data_->tag().text))); });
  return call(data_->one_of({"a_contains", "a_overlaps", "a_containedby", "a_equals"}),
              {with_folding(folding, attribute("tags")), values});
}

Term RandomFilters::array_of_attributes() {
  std::vector args{attribute("tags"), attribute("wanted")};
  if (data_->one_in(3)) args[1] = call("list", {attribute(data_->one_of({"wanted", "s"})), literal(data_->tag())});
  if (data_->one_in(3)) std::swap(args[0], args[1]);
  return call(data_->one_of({"a_contains", "a_overlaps", "a_containedby", "a_equals"}), std::move(args));
}

Term RandomFilters::any_object() {
  if (element_depth_ == 2) return any_value();
  ++element_depth_;
  Term any = call("any", {attribute("items"), logic(1)});
  --element_depth_;
  return any;
}

Term RandomFilters::any_value() {
  const bool is_of_tags = data_->one_in(3);
  const Term name = attribute(is_of_tags ? "tags" : "scores");
  const auto test = [&] {
    return maybe_negated(test_of(
        name, [&] { return literal(is_of_tags ? text(data_->one_of({"a", "b", "3"})) : number(data_->below(7))); }));
  };
  return call("any", {name, data_->one_in(2) ? test() : call(data_->one_of({"and", "or"}), {test(), test()})});
}

Term RandomFilters::duration() {
  const auto [hours, spelling] = data_->one_of<std::pair<int, const char*>>({{0, "0s"},
                                                                             {1, "1h"},
                                                                             {1, "3600s"},
                                                                             {1, "3600000ms"},
                                                                             {2, "120m"},
                                                                             {2, "1h60m"},
                                                                             {12, "0.5d"},
                                                                             {24, "1d"},
                                                                             {168, "1w"}});
  return spelled_literal(Kind::kDuration, hours * kHourNs, spelling);
}

Term RandomFilters::relative_time() {
  const Term time = attribute(data_->one_in(3) && claim("slot") ? "slot" : data_->one_of({"t", "t", "end"}));
  const Term now = call("now", {});
  const Term length = duration();
  if (data_->one_in(6)) return compared(time, now);
  if (data_->one_in(6)) return compared(on_times("-", now, time), length);
  if (data_->one_in(6)) return compared(on_times("+", time, length), now);
  if (data_->one_in(6)) return call("between", {time, on_times("-", now, length), now});
  return compared(time, on_times(data_->one_of({"-", "-", "+"}), now, length));
}

Term RandomFilters::sum_of_times() {
  if (data_->one_in(2)) return test_of(on_times("-", attribute("end"), attribute("start")), [&] { return duration(); });
  const Term length = duration();
  return compared(on_times(data_->one_of({"+", "-"}), attribute("start"), length), attribute("end"));
}

Term RandomFilters::shifted_time() {
  const Term length = duration();
  return test_of(on_times(data_->one_of({"+", "-"}), attribute("start"), length), [&] { return time_literal(); });
}

Term RandomFilters::local_time(const std::string& op) {
  return call(
      op, {!selects_meta_ && data_->one_in(8) ? call("now", {}) : attribute(data_->one_of({"t", "t", "start"})),
           literal(text(data_->one_of({"UTC", "Europe/Berlin", "Europe/Berlin", "Asia/Tokyo", "+05:30", "-08:00"})))});
}

Term RandomFilters::time_of_day() {
  return test_of(local_time("time_of_day"), [&] {
    const int hour = data_->one_of({0, 1, 2, 3, 7, 9, 16, 22, 23});
    const int minute = data_->one_of({0, 0, 30});
    const int second = data_->one_of({0, 0, 0, 1});
    return spelled_literal(Kind::kTimeOfDay, (hour * kHourNs) + (minute * kMinuteNs) + (second * kSecondNs),
                           fmt::format("{:02}:{:02}{}", hour, minute, second == 0 ? "" : ":01"));
  });
}

Term RandomFilters::weekday() {
  return test_of(local_time("weekday"), [&] { return literal(number(data_->one_of({1, 5, 6, 7}))); });
}

Term RandomFilters::constant_period() {
  if (data_->one_in(4)) return time_literal();
  Term period = call("interval", {time_literal(), time_literal()});
  put_in_order(period.args[0], period.args[1]);
  for (Term& end : period.args) {
    if (data_->one_in(6)) end = literal(text(".."));
  }
  return period;
}

Term RandomFilters::period_of_event() {
  if (data_->one_in(2)) return attribute(data_->one_of({"period", "period", "t"}));
  Term period = call("interval", {attribute("start"), attribute("end")});
  if (data_->one_in(3)) {
    const Term end = data_->one_in(2) ? literal(text("..")) : time_literal();
    period.args[data_->below(2)] = end;
  }
  return period;
}

Term RandomFilters::intervals() {
  std::vector args{period_of_event(), data_->one_in(5) ? period_of_event() : constant_period()};
  if (args[0].name == "period" && args[1].name == "period") args[1].name = "t";  // A range must be named only once.
  if (data_->one_in(4)) std::swap(args[0], args[1]);
  return call(data_->one_of({"t_before", "t_after", "t_meets", "t_metby", "t_overlaps", "t_overlappedby", "t_starts",
                             "t_startedby", "t_during", "t_contains", "t_finishes", "t_finishedby", "t_equals",
                             "t_intersects", "t_disjoint"}),
              std::move(args));
}

// Always names an attribute.
Term RandomFilters::calculation(int depth) {
  if (depth == 0) return attribute(data_->one_of({"x", "x", "y", "k"}));
  if (data_->one_in(10)) return call("negate", {calculation(depth - 1)});
  std::vector args{calculation(data_->below(depth)),
                   data_->one_in(2) ? calculation(data_->below(depth)) : literal(number(data_->small_number()))};
  if (data_->one_in(3)) std::swap(args[0], args[1]);
  return call(data_->one_of({"+", "-", "*", "/", "div", "%", "^"}), std::move(args));
}

Term RandomFilters::arithmetic() {
  const Term left = calculation(1 + data_->below(3));
  if (data_->one_in(3)) return compared(left, calculation(data_->below(2)));
  return test_of(left, [&] { return literal(number(data_->small_number())); });
}

Term RandomFilters::big_arithmetic() {
  const std::string op = data_->one_of({"+", "-", "*", "/", "div", "%"});
  const Term result =
      call(op, {attribute("big"), data_->one_in(2) ? attribute("k") : literal(number(1 + data_->below(2)))});
  if (op != "%" && data_->one_in(4)) return compared(result, attribute("big"));
  return test_of(result, [&] { return literal(number(op == "%" ? data_->below(3) - 1 : data_->big_number())); });
}

Term RandomFilters::arithmetic_on_range() {
  if (!claim("span")) return arithmetic();
  const Term span = attribute("span");
  const Term single = data_->one_in(2) ? attribute("k") : literal(number(data_->one_of({0, 1, 2, 4, -2})));
  if (data_->one_in(5)) return compared(span, attribute(data_->one_of({"k", "reach"})));
  const Term result = data_->one_of({call("+", {span, single}), call("-", {span, single}), call("-", {single, span}),
                                     call("*", {span, single}), call("*", {single, span}), call("/", {span, single}),
                                     call("negate", {span}), call("+", {span, attribute("reach")}),
                                     call("-", {attribute("reach"), span})});
  return test_of(result, [&] { return literal(number(data_->below(8) - 1)); });
}

Term RandomFilters::other_function_of_range() {
  const Term range = attribute("r");
  const Term two = literal(number(2));
  const Term result = data_->one_of({call("%", {range, two}), call("div", {range, two}), call("^", {range, two}),
                                     call("/", {two, range}), call("+", {range, range})});
  return test_of(result, [&] { return literal(number(data_->below(5))); });
}

Term RandomFilters::two_attributes() {
  const auto [left, right] = data_->one_of<std::pair<const char*, const char*>>({{"x", "y"},
                                                                                 {"x", "y"},
                                                                                 {"s", "u"},
                                                                                 {"start", "end"},
                                                                                 {"tags", "wanted"},
                                                                                 {"x", "s"},
                                                                                 {"big", "items.big"},
                                                                                 {"x", "x"},
                                                                                 {"flag", "items.flag"}});
  if (data_->one_in(8)) return call("between", {attribute("x"), attribute("k"), attribute("y")});
  if (data_->one_in(8)) return call("in", {attribute(left), call("list", {attribute(right), attribute("u")})});
  return compared(attribute(left), attribute(right));
}

Term RandomFilters::two_points() { return call("s_intersects", {attribute("spot"), attribute("geometry")}); }

}  // namespace rangecast::testing::naive
