"""A family looks for a flat, and is told of the one listing that suits it."""

import rangecast

with rangecast.Client() as client:
    client.subscribe("flats", {
        "id": "family",
        "subscriber": "app-eu",
        "where": {
            "price": {"gte": 400, "lte": 700},
            "rooms": {"gte": 3, "lte": 5},
            "geometry": {"near": {"lon": -74.17, "lat": 40.73}, "radius": "30mi"},
        },
    })
    client.publish("flats", [
        {"city": "Trenton", "price": 600, "rooms": 4, "lon": -74.76, "lat": 40.22},
        {"city": "Hoboken", "price": 650, "rooms": 3, "lon": -74.03, "lat": 40.74},
    ])
    with client.listen("app-eu", timeout=1) as notifications:
        for notification in notifications:
            print(notification.subscriptions, notification.event["city"])
