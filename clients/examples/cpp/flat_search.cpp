// A family looks for a flat, and is told of the one listing that suits it.
// usage: flat_search [ENDPOINT]
#include <iostream>

#include <rangecast/client.h>

int main(int argc, char** argv) {
  try {
    rangecast::client::Client client(argc > 1 ? argv[1] : "tcp://127.0.0.1:7741");
    client.subscribe("flats", {R"({"id": "family", "subscriber": "app-eu", "where": {
        "price": {"gte": 400, "lte": 700}, "rooms": {"gte": 3, "lte": 5},
        "geometry": {"near": {"lon": -74.17, "lat": 40.73}, "radius": "30mi"}}})"});
    client.publish("flats", {R"({"city": "Trenton", "price": 600, "rooms": 4, "lon": -74.76, "lat": 40.22})",
                             R"({"city": "Hoboken", "price": 650, "rooms": 3, "lon": -74.03, "lat": 40.74})"});
    client.listen("app-eu");
    while (const auto notification = client.receive(std::chrono::seconds(1))) {
      std::cout << notification->event << '\n';
      client.ack(notification->subscriber, notification->seq);
    }
  } catch (const rangecast::client::Error& error) {
    std::cerr << error.code() << ": " << error.what() << '\n';
    return 1;
  }
}
