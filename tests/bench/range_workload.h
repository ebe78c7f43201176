// Seeded subscriptions and events. Values are millionths, so that the product can be given decimals in JSON while the
// baselines hold the same values exactly in 32-bit floats.
#pragma once

#include <cstdint>
#include <random>
#include <span>
#include <string>
#include <vector>

namespace rangecast::bench {

inline constexpr float kOne = 1'000'000;

struct Bound {
  std::uint32_t attribute;
  float low;
  float high;
};

// One bound for each attribute, in order.
using Sample = std::vector<Bound>;

enum class Shape : std::uint8_t { kUniform, kSkewed, kSparse, kTenants };

// Where events lie on the first half of the attributes, and how long they are on all.
struct EventShape {
  double length = 0;
  double from = 0;
  double to = 1;
};

class RangeWorkload {
 public:
  // With 0 attributes, the shape has its usual number.
  RangeWorkload(Shape shape, std::size_t subscriptions, std::size_t attributes = 0);

  Shape shape() const { return shape_; }
  std::size_t attributes() const { return attributes_; }
  std::size_t size() const { return starts_.size() - 1; }
  std::span<const Bound> subscription(std::size_t number) const {
    return std::span(bounds_).subspan(starts_[number], starts_[number + 1] - starts_[number]);
  }

  Sample event(const EventShape& shape);
  // An event that some subscription matches. On many attributes, a random one hardly ever is.
  Sample matching_event(const EventShape& shape);

  // Its id is its number.
  std::string subscription_json(std::size_t number) const;
  std::string event_json(const Sample& event) const;

 private:
  void add_subscription();
  void add_sparse_subscription();
  double uniform() { return std::uniform_real_distribution<>()(random_); }
  float tenant() { return static_cast<float>(random_() % tenants_); }
  bool is_tenant(const Bound& bound) const { return shape_ == Shape::kTenants && bound.attribute == 0; }

  Shape shape_;
  std::size_t attributes_;
  std::size_t tenants_;
  std::mt19937_64 random_{20040314};
  std::discrete_distribution<std::uint32_t> by_rank_;
  std::vector<Bound> bounds_;
  std::vector<std::size_t> starts_{0};
};

}  // namespace rangecast::bench
