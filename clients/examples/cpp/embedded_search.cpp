// Matching without a broker.
#include <iostream>

#include <rangecast/matcher.h>

int main() {
  rangecast::matcher::Matcher matcher;
  matcher.subscribe(R"({"id": "family", "where": "DWITHIN(geometry, POINT(-74.17 40.73), 30, miles) AND rooms >= 3"})");
  for (const std::string& id : matcher.match(R"({"rooms": 3, "lon": -74.03, "lat": 40.74})").ids)
    std::cout << id << '\n';
}
