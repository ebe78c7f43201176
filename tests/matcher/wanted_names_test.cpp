#include "matcher/wanted_names.h"

#include <map>
#include <random>

#include <catch2/catch.hpp>

namespace rangecast::matcher {

TEST_CASE("Wanted names equal a map", "[event]") {
  const unsigned seed = GENERATE(range(1U, 11U));
  std::mt19937 random(seed);
  const std::vector<std::string> segments{"",
                                          "a",
                                          "b",
                                          "ab",
                                          "aba",
                                          "abab",
                                          "eight ch",
                                          "sixteen  letters",
                                          "the same start, 1, and the same end",
                                          "the same start, 2, and the same end"};
  const auto random_name = [&] {
    std::string name = segments[random() % segments.size()];
    for (auto more = random() % 3; more > 0; --more) name += '.' + segments[random() % segments.size()];
    return name;
  };
  WantedNames names;
  std::map<std::string, std::uint32_t> model;

  for (std::uint32_t step = 0; step < 3000; ++step) {
    const std::string name = random_name();
    const std::string sought = random_name();
    CAPTURE(seed, step, name, sought);
    if (model.erase(name) > 0 || step % 1000 > 500) {
      names.remove(name);
    } else {
      names.add(name, model[name] = step);
    }
    for (const std::string& one : {name, sought})
      REQUIRE(names.find(one) == (model.contains(one) ? std::optional(model[one]) : std::nullopt));
    REQUIRE(names.size() == model.size());
  }
}

TEST_CASE("Wanted names may be many, and have many dots", "[event]") {
  constexpr std::uint32_t kNames = 200'000;
  WantedNames names;
  std::string dotted = "a";
  for (std::uint32_t number = 0; number < kNames; ++number) {
    names.add("sensor." + std::to_string(number), number);
    dotted += ".a";
  }
  names.add(dotted, kNames);
  CHECK(names.find(dotted) == kNames);
  CHECK_FALSE(names.find(dotted.substr(2)));
  names.remove(dotted);
  CHECK_FALSE(names.find(dotted));
  std::uint32_t found = 0;
  for (std::uint32_t number = 0; number < kNames; ++number)
    found += names.find("sensor." + std::to_string(number)) == number ? 1 : 0;
  CHECK(found == kNames);
}

}  // namespace rangecast::matcher
