#!/bin/sh
# A family looks for a flat, and is told of the one listing that suits it.
# usage: flat_search.sh [URL]
set -eu
api=${1:-http://127.0.0.1:7742}/v1

curl -sS --fail-with-body -X PUT "$api/sets/flats/subscriptions/family" -d '{"subscriber": "app-eu",
  "where": "price BETWEEN 400 AND 700 AND rooms BETWEEN 3 AND 5 AND DWITHIN(geometry, POINT(-74.17 40.73), 30, miles)"}'
curl -sS --fail-with-body "$api/sets/flats/events" -d '[
  {"city": "Trenton", "price": 600, "rooms": 4, "lon": -74.76, "lat": 40.22},
  {"city": "Hoboken", "price": 650, "rooms": 3, "lon": -74.03, "lat": 40.74}]'
curl -sN --max-time 2 "$api/subscribers/app-eu/notifications" | grep '^data:'
