#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include <fmt/core.h>

#include "tests/matcher/geos_model.h"

namespace rangecast::testing {

// Subscriptions with shapes, prices and meta, as a list that is scanned with GEOS.
class ShapeSetModel {
 public:
  static constexpr int kGridSize = 8;

  struct Entry {
    std::string id;
    std::string function;
    GeosShape shape;
    enum class Form : std::uint8_t { kAlone, kAndPrice, kOrPrice, kAndNotOther, kAndOther, kOnlyPrice } form;
    GeosShape other;
    unsigned most_price;
    unsigned zone;

    std::string where() const {
      const std::string own = fmt::format("{}(geometry, {})", function, shape.wkt);
      const std::string price = fmt::format("price <= {}", most_price);
      const std::string second = fmt::format("S_INTERSECTS({}, geometry)", other.wkt);
      const std::array forms{
          own, own + " AND " + price, own + " OR " + price, own + " AND NOT " + second, own + " AND " + second, price};
      return forms.at(static_cast<std::size_t>(form));
    }

    bool matches(const GeosShape& geometry, unsigned price) const {
      const bool own = form != Form::kOnlyPrice && geometry.holds(function, shape);
      const bool cheap = price <= most_price;
      const bool second = own && form >= Form::kAndNotOther && geometry.holds("S_INTERSECTS", other);
      return std::array{own, own && cheap, own || cheap, own && !second, own && second, cheap}.at(
          static_cast<std::size_t>(form));
    }
  };

  // Adds or replaces a random subscription, and returns its JSON.
  std::string put_random(std::mt19937& random, const std::string& id) {
    const Entry entry{
        id,
        kSpatialFunctions.at(random() % 2 == 0 ? 0 : random() % kSpatialFunctions.size()),
        GeosShape::random(random, 1 + static_cast<int>(random() % kGridSize), static_cast<int>(random() % 4)),
        static_cast<Entry::Form>(random() % 2 == 0 ? random() % 2 : random() % 6),
        GeosShape::random(random, 3),
        static_cast<unsigned>(random() % 10),
        static_cast<unsigned>(random() % 7)};
    const auto old = std::ranges::find(entries_, id, &Entry::id);
    if (old != entries_.end()) {
      *old = entry;
    } else {
      entries_.push_back(entry);
    }
    // For single values, "encloses" means the same. It has a tree of its own.
    const bool encloses = entry.form != Entry::Form::kOrPrice && random() % 8 == 0;
    return fmt::format(R"({{"id":"{}","where":"{}","relation":"{}","meta":{{"zone":{}}}}})", id, entry.where(),
                       encloses ? "encloses" : "intersects", entry.zone);
  }

  bool remove(const std::string& id) {
    return std::erase_if(entries_, [&](const Entry& entry) { return entry.id == id; }) > 0;
  }

  const std::vector<Entry>& entries() const { return entries_; }

  template <typename Test>
  std::vector<std::string> ids_where(const Test& test) const {
    std::vector<std::string> ids;
    for (const Entry& entry : entries_) {
      if (test(entry)) ids.push_back(entry.id);
    }
    return ids;
  }

  // A random event as JSON, and the ids that it matches.
  std::pair<std::string, std::vector<std::string>> random_event(std::mt19937& random) const {
    const GeosShape geometry = random() % 2 == 0
                                   ? GeosShape::random(random, kGridSize)
                                   : GeosShape(fmt::format("POINT({} {})", static_cast<double>(random() % 18) / 2,
                                                           static_cast<double>(random() % 18) / 2));
    const auto price = static_cast<unsigned>(random() % 10);
    return {fmt::format(R"({{"geometry":"{}","price":{}}})", geometry.wkt, price),
            ids_where([&](const Entry& entry) { return entry.matches(geometry, price); })};
  }

 private:
  std::vector<Entry> entries_;
};

}  // namespace rangecast::testing
