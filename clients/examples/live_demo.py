"""Keeps a shifting load on a broker, so that its dashboard shows clusters split and merge.

usage: live_demo.py FOLDER_WITH_THE_PROGRAMS [SECONDS]
"""

import contextlib
import http.client
import json
import math
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SUBSCRIPTIONS = 200_000
EVENTS_PER_BATCH = 250
BATCH_INTERVAL_S = 0.05
SECONDS_PER_MARKET = 25
APPS = ["app-web", "app-ios", "app-android", "partner-feed"]
# Longitude, latitude, and how far each sprawls.
CITIES = [(-74.0, 40.75, 0.30), (-75.16, 39.95, 0.22), (-71.06, 42.36, 0.22), (-77.04, 38.9, 0.2), (-76.6, 39.3, 0.13),
          (-72.68, 41.76, 0.14), (-73.75, 42.65, 0.12), (-80.0, 40.44, 0.2), (-78.8, 42.85, 0.12), (-76.9, 40.3, 0.12)]
# What is on offer: the lowest and highest price, and the cities.
MARKETS = [(300, 900, CITIES[:2]), (2200, 3000, CITIES[2:7]), (300, 3000, CITIES), (1200, 1700, CITIES[7:])]


def place(cities: list[tuple[float, float, float]]) -> dict[str, float]:
    lon, lat, sprawl = random.choices(cities, [city[2] ** 2 for city in cities])[0]
    return {"lon": round(random.gauss(lon, 1.3 * sprawl), 4), "lat": round(random.gauss(lat, sprawl), 4)}


def search(number: int) -> dict[str, object]:
    price, rooms, area = random.randint(300, 2900), random.randint(1, 6), random.randint(20, 160)
    return {
        "id": f"search-{number}",
        "subscriber": "weekly-digest" if number % 500 == 0 else APPS[number % len(APPS)],
        "where": {
            "price": {"gte": price, "lte": price + random.randint(50, 300)},
            "rooms": {"gte": rooms, "lte": rooms + 1},
            "area": {"gte": area, "lte": area + 40},
            "geometry": {"near": place(CITIES), "radius": f"{random.randint(3, 12)}km"},
        },
    }


def listing(elapsed_s: float) -> dict[str, float]:
    lowest, highest, cities = MARKETS[int(elapsed_s / SECONDS_PER_MARKET) % len(MARKETS)]
    return {"price": random.randint(lowest, highest), "rooms": random.randint(1, 7), "area": random.randint(20, 200),
            **place(cities)}


def post(connection: http.client.HTTPConnection, what: str, items: list[object]) -> None:
    connection.request("POST", f"/v1/sets/flats/{what}", json.dumps(items))
    reply = json.load(connection.getresponse())
    if not reply["ok"]:
        sys.exit(reply["error"]["message"])


def start(stack: contextlib.ExitStack, *command: str | Path) -> "subprocess.Popen[str]":
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    stack.enter_context(process)
    stack.callback(process.terminate)
    return process


def main(programs: Path, seconds: float) -> None:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="rangecast-demo."))
        endpoint = f"ipc://{folder}/broker"
        broker = start(stack, programs / "rangecastd", "--data", f"{folder}/data", "--zmq", endpoint,
                       "--http", "127.0.0.1:0")
        url = next(line.split()[-1] for line in broker.stderr or [] if "HTTP is at" in line)
        print(f"The dashboard is at {url}/")
        print(f"The listings change every {SECONDS_PER_MARKET} s. Ctrl-C ends it.", flush=True)
        for app in APPS:
            start(stack, programs / "rangecast", "listen", app, "--broker", endpoint)

        connection = http.client.HTTPConnection(url.removeprefix("http://"))
        started = time.monotonic()
        subscribed = 0
        while (elapsed_s := time.monotonic() - started) < seconds:
            if subscribed < SUBSCRIPTIONS:
                post(connection, "subscriptions", [search(subscribed + number) for number in range(2000)])
                subscribed += 2000
            count = int(EVENTS_PER_BATCH * (1 + 0.3 * math.sin(elapsed_s / 5)))
            post(connection, "events", [listing(elapsed_s) for _ in range(count)])
            time.sleep(max(0, started + elapsed_s + BATCH_INTERVAL_S - time.monotonic()))


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        main(Path(sys.argv[1]), float(sys.argv[2]) if len(sys.argv) > 2 else math.inf)
