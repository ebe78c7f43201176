#include "tests/matcher/naive/operands.h"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "tests/matcher/naive/letters.h"

namespace rangecast::testing::naive {
namespace {

void gather(const Datum& value, std::string_view name, Held& held) {
  if (value.kind == Kind::kNull) return;
  held.is_present = held.is_present || name.empty();
  if (value.kind == Kind::kList) {
    for (const Datum& item : value.items) gather(item, name, held);
  } else if (name.empty()) {
    held.items.push_back(&value);
  } else {
    const std::string_view first = name.substr(0, name.find('.'));
    const auto member = std::ranges::find(value.names, first);
    if (member == value.names.end()) return;
    gather(value.items[member - value.names.begin()], name.substr(std::min(first.size() + 1, name.size())), held);
  }
}

bool is_whole(Exact value) { return value == std::trunc(value) && value >= -0x1p63L && value < 0x1p63L; }

template <typename Real>
Real calculated(const std::string& op, Real left, Real right) {
  if (op == "+") return left + right;
  if (op == "-") return left - right;
  if (op == "*") return left * right;
  if (op == "/") return left / right;
  if (op == "div") return std::trunc(left / right);
  return op == "%" ? std::fmod(left, right) : std::pow(left, right);
}

std::optional<Datum> arithmetic(const std::string& op, Exact left, Exact right) {
  if (op != "^" && is_whole(left) && is_whole(right) && (op != "/" || std::fmod(left, right) == 0)) {
    const Exact exact = calculated(op, left, right);
    if (is_whole(exact)) return number(exact);
  }
  const double rounded = calculated(op, static_cast<double>(left), static_cast<double>(right));
  return std::isfinite(rounded) ? std::optional(number(rounded)) : std::nullopt;
}

std::int64_t offset_ns(const std::string& zone, std::int64_t time_ns) {
  if (zone == "UTC") return 0;
  if (zone == "Asia/Tokyo") return 9 * kHourNs;
  if (zone != "Europe/Berlin") {
    const std::int64_t size_ns = (std::stoll(zone.substr(1, 2)) * kHourNs) + (std::stoll(zone.substr(4)) * kMinuteNs);
    return zone.starts_with('-') ? -size_ns : size_ns;
  }
  namespace chrono = std::chrono;
  const chrono::sys_time<chrono::nanoseconds> time{chrono::nanoseconds(time_ns)};
  const chrono::year year = chrono::year_month_day(chrono::floor<chrono::days>(time)).year();
  const auto change_in = [&](chrono::month month) {
    return chrono::sys_days(year / month / chrono::Sunday[chrono::last]) + chrono::hours(1);
  };
  return time >= change_in(chrono::March) && time < change_in(chrono::October) ? 2 * kHourNs : kHourNs;
}

std::optional<Datum> respelled(const std::string& op, const Datum& value) {
  const std::optional<Datum> spelling = read_as(value, Kind::kText);
  if (!spelling) return std::nullopt;
  Datum result = text(op == "casei" ? folded(spelling->text) : unaccented(spelling->text));
  result.is_typed = true;
  return result;
}

bool can_take_ranges(const Term& term, const Datum& left, const Datum& right) {
  if (left.is_from_range && right.is_from_range && term.args[0].name == term.args[1].name) return false;
  if (term.op == "+" || term.op == "-") return true;
  if (term.op == "*") return !left.is_from_range || !right.is_from_range;
  return !right.is_from_range && (term.op == "/" || !left.is_from_range);
}

std::optional<Datum> sum_of_times(const std::string& op, const Datum& left, const Datum& right) {
  const auto as_time = [](const Datum& value) {
    return value.kind == Kind::kDuration ? value : read_as(value, Kind::kTime);
  };
  const std::optional<Datum> one = as_time(left);
  const std::optional<Datum> other = as_time(right);
  if (!one || !other) return std::nullopt;
  return nanoseconds(one->kind == other->kind ? Kind::kDuration : Kind::kTime,
                     calculated(op, one->number, other->number));
}

std::optional<Datum> result_of(const Term& term, const std::vector<Datum>& args) {
  if (is_arithmetic(term)) {
    if (!can_take_ranges(term, args[0], args[1])) return std::nullopt;
    if (term.is_of_times) return sum_of_times(term.op, args[0], args[1]);
    const std::optional<Datum> left = read_as(args[0], Kind::kNumber);
    const std::optional<Datum> right = read_as(args[1], Kind::kNumber);
    return left && right ? arithmetic(term.op, left->number, right->number) : std::nullopt;
  }
  if (term.op == "negate") {
    const std::optional<Datum> operand = read_as(args[0], Kind::kNumber);
    return operand ? arithmetic("-", 0, operand->number) : std::nullopt;
  }
  if (args[0].is_from_range) return std::nullopt;
  if (term.op == "casei" || term.op == "accenti") return respelled(term.op, args[0]);

  const std::optional<Datum> time = read_as(args[0], Kind::kTime);
  if (!time) return std::nullopt;
  const auto time_ns = static_cast<std::int64_t>(time->number);
  const std::int64_t local_ns = time_ns + offset_ns(args[1].text, time_ns);
  if (term.op == "time_of_day") return nanoseconds(Kind::kTimeOfDay, local_ns % kDayNs);
  const std::int64_t weekday = (((local_ns / kDayNs) + 3) % 7) + 1;  // 1970 began on a Thursday.
  return number(weekday);
}

}  // namespace

Held look_up(const Datum& object, std::string_view name) {
  Held held;
  gather(object, name, held);
  held.is_bad = !held.items.empty() && std::ranges::all_of(held.items, [](const Datum* item) {
    return item->kind == Kind::kBad || item->kind == Kind::kRepeated;
  });
  return held;
}

std::optional<Datum> value_of(const Term& term, const Scene& scene) {
  if (term.op == "literal") return term.value;
  if (term.op == "attribute") {
    const auto chosen = scene.choice.find(term.name);
    return chosen != scene.choice.end() ? std::optional(*chosen->second) : std::nullopt;
  }
  std::vector<Datum> args;
  for (const Term& arg : term.args) {
    std::optional<Datum> value = value_of(arg, scene);
    if (!value) return std::nullopt;
    args.push_back(std::move(*value));
  }
  std::optional<Datum> result = term.op == "now" ? nanoseconds(Kind::kTime, scene.now_ns) : result_of(term, args);
  if (!result) return std::nullopt;
  result->is_typed = true;
  result->is_from_range = std::ranges::any_of(args, &Datum::is_from_range);
  return result;
}

std::optional<Datum> value_as(Kind kind, const Term& term, const Scene& scene) {
  const std::optional<Datum> value = value_of(term, scene);
  return value ? read_as(*value, kind) : std::nullopt;
}

std::optional<std::vector<Datum>> all_items_of(const Term& term, const Scene& scene) {
  if (term.op == "literal") return std::vector{term.value};
  std::vector<Datum> items;
  if (term.op == "attribute") {
    const Held held = look_up(*scene.object, term.name);
    if (!held.is_present || held.is_bad) return std::nullopt;
    for (const Datum* item : held.items) items.push_back(*item);
  }
  for (const Term& arg : term.args) {
    const std::optional<std::vector<Datum>> inner = all_items_of(arg, scene);
    if (!inner) return std::nullopt;
    for (const Datum& item : *inner)
      items.push_back(term.op == "list" ? item : respelled(term.op, item).value_or(item));
  }
  return items;
}

}  // namespace rangecast::testing::naive
