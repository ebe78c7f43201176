#!/usr/bin/env bash
# Flat hunting in one minute: starts a broker, registers searches, publishes listings and prints who is told what.
# usage: demo.sh FOLDER_WITH_THE_PROGRAMS
set -euo pipefail
bin=$(cd "$1" && pwd)
folder=$(mktemp -d /tmp/rangecast-demo.XXXXXX)
export RANGECAST_BROKER="ipc://$folder/broker"

"$bin/rangecastd" --zmq "$RANGECAST_BROKER" --http off --data "$folder/data" --log-level warning &
broker=$!
trap 'kill "$broker"; wait "$broker"; rm -r "$folder"' EXIT

rangecast() { "$bin/rangecast" "$@"; }
heading() { printf '\n== %s\n' "$1"; }

listings() {
  local cities=(Newark Hoboken Trenton) kinds=(flat loft house) answers=(true false) number rooms city
  local lats=(40.7 40.7 40.2) lons=(-74.1 -74.0 -74.7)
  RANDOM=7
  for ((number = 1; number <= $1; number++)); do
    rooms=$((1 + RANDOM % 5)) city=$((RANDOM % 3))
    printf '{"listing":%d,"city":"%s","kind":"%s","rooms":%d,"price":%d,"garden":%s,' "$number" \
      "${cities[city]}" "${kinds[RANDOM % 3]}" "$rooms" $((200 + 100 * rooms + RANDOM % 500)) \
      "${answers[RANDOM % 2]}"
    printf '"lat":%s%d,"lon":%s%d}\n' "${lats[city]}" $((RANDOM % 10)) "${lons[city]}" $((RANDOM % 10))
  done
}

heading "Three apps register their users' searches"
rangecast subscribe --set flats - >/dev/null <<'EOF'
{"id": "family", "subscriber": "app-eu", "where": "price BETWEEN 400 AND 700 AND rooms BETWEEN 3 AND 5 AND DWITHIN(geometry, POINT(-74.17 40.73), 30, miles)"}
{"id": "garden", "subscriber": "app-eu", "where": "garden = TRUE AND rooms >= 4 AND price < 750"}
{"id": "student", "subscriber": "app-us", "where": {"price": {"lte": 420}, "kind": ["flat", "loft"]}}
{"id": "riverside", "subscriber": "app-us", "where": "S_INTERSECTS(geometry, POLYGON((-74.06 40.70, -74.02 40.70, -73.99 40.78, -74.03 40.78, -74.06 40.70)))"}
{"id": "mansion", "subscriber": "app-vip", "where": "kind = 'house' AND rooms = 5 AND NOT city = 'Trenton'"}
EOF
rangecast list --set flats --format table

heading "An agency publishes 60 listings"
listings 60 | rangecast publish --set flats | grep -vc '"matched":0' | sed 's/$/ of them match a search./'

for subscriber in app-eu app-us app-vip; do
  heading "$subscriber is notified"
  rangecast listen "$subscriber" --timeout 0.3 --format table
done

heading "Which searches could take a flat in Trenton for 600?"
rangecast query --set flats --where "price = 600 AND kind = 'flat' AND S_INTERSECTS(geometry, POINT(-74.76 40.22))" --format table

heading "Why does this one not suit the family?"
rangecast explain --set flats family '{"lat": 40.74, "lon": -74.03, "price": 720}' --format table
