#include "tests/bench/range_workload.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>

#include <fmt/format.h>

namespace rangecast::bench {
namespace {

constexpr std::array<std::size_t, 4> kAttributes{16, 40, 32, 3};
constexpr std::size_t kSubscriptionsPerTenant = 20;

Bound bound(std::size_t attribute, double low, double high) {
  return {static_cast<std::uint32_t>(attribute), static_cast<float>(std::round(low * kOne)),
          static_cast<float>(std::round(high * kOne))};
}

void append_member(const Bound& bound, bool is_tenant, bool as_point, std::string& json) {
  const auto out = std::back_inserter(json);
  const double low = double{bound.low} / kOne;
  if (json.back() != '{') json += ',';
  if (is_tenant) {
    fmt::format_to(out, R"("tenant":"tenant-{:06}")", static_cast<int>(bound.low));
  } else if (as_point) {
    fmt::format_to(out, R"("a{:02}":{})", bound.attribute, low);
  } else {
    fmt::format_to(out, R"("a{:02}":{{"gte":{},"lte":{}}})", bound.attribute, low, double{bound.high} / kOne);
  }
}

}  // namespace

RangeWorkload::RangeWorkload(Shape shape, std::size_t subscriptions, std::size_t attributes)
    : shape_(shape),
      attributes_(attributes > 0 ? attributes : kAttributes.at(static_cast<std::size_t>(shape))),
      tenants_(std::max<std::size_t>(1, subscriptions / kSubscriptionsPerTenant)),
      by_rank_(attributes_, 0.5, static_cast<double>(attributes_) + 0.5, [](double rank) { return 1 / rank; }) {
  while (size() < subscriptions) {
    shape == Shape::kSparse ? add_sparse_subscription() : add_subscription();
    starts_.push_back(bounds_.size());
  }
}

void RangeWorkload::add_subscription() {
  std::size_t to_halve = shape_ == Shape::kSkewed ? attributes_ / 4 : 0;
  for (std::size_t attribute = 0; attribute < attributes_; ++attribute) {
    const auto [low, high] = std::minmax({uniform(), uniform()});
    const bool halved = random_() % (attributes_ - attribute) < to_halve;
    to_halve -= halved ? 1 : 0;
    const double inset = halved ? (high - low) / 4 : 0;
    Bound& added = bounds_.emplace_back(bound(attribute, low + inset, high - inset));
    if (is_tenant(added)) added.low = added.high = tenant();
  }
}

void RangeWorkload::add_sparse_subscription() {
  const std::size_t first = bounds_.size();
  const std::size_t count = 4 + (random_() % 5);
  while (bounds_.size() < first + count) {
    const std::uint32_t attribute = by_rank_(random_);
    if (std::ranges::count(std::span(bounds_).subspan(first), attribute, &Bound::attribute) > 0) continue;
    const double length = 0.02 + (0.25 * uniform());
    const double low = uniform() * (1 - length);
    bounds_.push_back(bound(attribute, low, low + length));
  }
  std::ranges::sort(std::span(bounds_).subspan(first), {}, &Bound::attribute);
}

Sample RangeWorkload::event(const EventShape& shape) {
  Sample sample;
  for (std::size_t attribute = 0; attribute < attributes_; ++attribute) {
    const double place = attribute < attributes_ / 2 ? shape.from + (uniform() * (shape.to - shape.from)) : uniform();
    const double low = place * (1 - shape.length);
    Bound& added = sample.emplace_back(bound(attribute, low, low + shape.length));
    if (is_tenant(added)) added.low = added.high = tenant();
  }
  return sample;
}

Sample RangeWorkload::matching_event(const EventShape& shape) {
  Sample sample = event(shape);
  for (const Bound& wanted : subscription(random_() % size())) {
    Bound& moved = sample[wanted.attribute];
    const float length = moved.high - moved.low;
    moved.low = random_() % 2 == 0 ? wanted.high : wanted.low - length;  // It only just touches.
    moved.high = moved.low + length;
  }
  return sample;
}

std::string RangeWorkload::subscription_json(std::size_t number) const {
  std::string json = fmt::format(R"({{"id":{},"where":{{)", number);
  for (const Bound& bound : subscription(number)) append_member(bound, is_tenant(bound), false, json);
  return json + "}}";
}

std::string RangeWorkload::event_json(const Sample& event) const {
  std::string json = "{";
  for (const Bound& bound : event) append_member(bound, is_tenant(bound), bound.low == bound.high, json);
  return json + '}';
}

}  // namespace rangecast::bench
