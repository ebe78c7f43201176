"""Reports when a van enters or leaves a zone."""

import rangecast

ZONES = {
    "depot": "DWITHIN(geometry, POINT(-74.17 40.73), 300, m)",
    "old-town": "S_INTERSECTS(geometry, POLYGON((-74.15 40.72, -74.12 40.72, -74.13 40.75, -74.15 40.72)))",
}
ROUTE = [(-74.170, 40.731), (-74.160, 40.730), (-74.135, 40.730), (-74.130, 40.735), (-74.100, 40.740)]

with rangecast.Client() as client:
    client.subscribe("zones", [{"id": name, "where": where} for name, where in ZONES.items()])
    before: set[str] = set()
    for zones in client.match("zones", [{"lon": lon, "lat": lat} for lon, lat in ROUTE]):
        for zone in before.symmetric_difference(zones):
            print("leaves" if zone in before else "enters", zone)
        before = set(zones)
