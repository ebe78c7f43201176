"""Input past each default limit, against a broker with little memory and processor time."""

import json
import resource

import pytest
import zmq

from conftest import PATIENCE_S


def subscribe(*filters):
    return json.dumps({"op": "subscribe", "subscriptions": [{"where": where} for where in filters]})


def publish(events):
    return '{"op":"publish","events":' + events + "}"


def line(vertices):
    return "LINESTRING(" + ",".join(f"{n % 1000 / 10} {n // 1000 / 100}" for n in range(vertices)) + ")"


REQUESTS = {
    "message": lambda: publish('{"x":"' + "x" * (65 << 20) + '"}'),
    "batch": lambda: publish("[" + "{}," * 3_000_000 + "{}]"),
    "nesting of JSON": lambda: publish('{"a":' + "[" * 2_000_000 + "]" * 2_000_000 + "}"),
    "nesting of brackets": lambda: subscribe("(" * 2_000_000 + "x = 1" + ")" * 2_000_000),
    "nesting of WKT": lambda: subscribe("S_INTERSECTS(g, " + "GEOMETRYCOLLECTION(" * 1_000_000),
    "conditions": lambda: subscribe(" OR ".join(["x=1"] * 3_000_000)),
    "conditions in a list": lambda: subscribe({"x": list(range(3_000_000))}),
    "vertices of a filter": lambda: subscribe(f"S_INTERSECTS(g, {line(2_000_000)})"),
    "vertices of an event": lambda: publish(json.dumps({"g": line(2_000_000)})),
    "attributes": lambda: subscribe(*({f"{one}.{n}": 1 for n in range(1000)} for one in range(1001))),
}


@pytest.mark.parametrize("limit", REQUESTS)
def test_it_is_refused_by_name(start_broker, limit):
    broker = start_broker("threads = 1")
    resource.prlimit(broker.process.pid, resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    resource.prlimit(broker.process.pid, resource.RLIMIT_CPU, (20, 20))
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.setsockopt(zmq.LINGER, 0)
        socket.setsockopt(zmq.RCVTIMEO, 1000 * PATIENCE_S)
        socket.connect(broker.endpoint)
        socket.send_string(subscribe("S_INTERSECTS(g, POINT(0 0))"))  # Only an attribute that is tested is read.
        assert socket.recv_json()["ok"]
        socket.send_string(REQUESTS[limit]())
        reply = socket.recv_json()
        # A shape that is too large is a bad value, which costs an event only a warning.
        message = reply["warnings"][0] if limit == "vertices of an event" else reply["error"]["message"]
        assert f"limits.{limit.split()[0]}" in message
    assert json.loads(broker.get("/v1/sets")[1])["sets"] == [{"name": "default", "subscriptions": 1}]
