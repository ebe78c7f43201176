import datetime
import shutil
import subprocess
import sys
import warnings
from decimal import Decimal

import pytest

from conftest import BUILD, SOURCE, eventually, run

sys.path.insert(0, str(SOURCE / "clients/python"))
import rangecast  # noqa: E402


@pytest.fixture
def broker(start_broker):
    return start_broker()


@pytest.fixture
def client(broker):
    with rangecast.Client(broker.endpoint) as connected:
        yield connected


def backlog(client):
    return client.stats()["delivery"]["backlog"]


def fault_of(call, *arguments, **options):
    with pytest.raises(rangecast.Error) as raised:
        call(*arguments, **options)
    return raised.value.code, raised.value.field


def test_subscriptions_are_batched_paged_queried_and_joined(client):
    ids = client.subscribe("s", ({"id": n, "where": {"x": {"gte": n, "lte": n + 1}}, "meta": {"odd": n % 2}}
                                 for n in range(2500)))
    assert ids == [str(n) for n in range(2500)] == [one["id"] for one in client.subscriptions("s")]
    assert client.sets() == {"s": 2500}
    assert client.match("s", [{"x": 0}, {"x": Decimal("7.5")}, {}], batch_size=2) == [["0"], ["7"], []]
    assert client.publish("s", {"x": 3}) == [2]
    assert list(client.query("s", "x < 2200", meta={"odd": 1})) == ids[1:2200:2]
    assert {tuple(sorted(map(int, pair))) for pair in client.join("s", "s")} == {(n, n + 1) for n in range(2499)}
    assert client.explain("s", "0", {"x": 9})["matches"] is False
    assert client.get("s", "12")["meta"] == {"odd": 0}
    assert client.unsubscribe("s", "12") == 1
    assert client.get("s", "12") is None
    assert [lag["backlog"] for lag in client.subscribers()] == [1]
    assert client.delete_subscriber("default") == 2499
    client.subscribe("t", {"where": {"day": {"gt": datetime.date(2026, 1, 1)}}})
    assert client.publish("t", [{"day": datetime.datetime(2026, 1, 1, hour)} for hour in (0, 1)]) == [0, 1]


def test_json_text_goes_out_and_comes_back_as_it_was_written(client):
    client.subscribe("s", '{"id": "event", "where": {}}')
    events = ['{"2":12345678901234567.89,"1":1.50,"event":"\\u00e9\\ud800"}', '{"n":1e999,"m":%s}' % ("9" * 5000)]
    assert client.publish("s", events) == [1, 1]
    assert fault_of(client.publish, "s", ["{}", "{},{}"]) == ("invalid", "events[1]")
    assert fault_of(client.publish, "s", '{"x":NaN}') == ("invalid", "events[0]")
    with client.listen() as listener:
        first, second = next(listener), next(listener)
    assert [first.event_json, second.event_json] == events
    assert first == rangecast.Notification("default", first.seq, "s", ["event"],
                                           {"2": 12345678901234567.89, "1": 1.5, "event": "\xe9\ud800"})
    assert second.event == {"n": float("inf"), "m": 10**5000 - 1}


def test_decimals_keep_their_digits(broker):
    event = {"total": Decimal("12345678901234567.89"), "rates": [Decimal("1.50")], "id": 10**24, "half": "\ud83d"}
    with rangecast.Client(broker.endpoint, decimals=True) as client:
        client.subscribe("s", {"id": "a", "where": {"id": str(10**24)}, "meta": event})
        assert client.get("s", "a")["meta"] == event
        assert client.publish("s", [event, '{"id":%d,"n":1e99999999999999999999}' % 10**24]) == [1, 1]
        assert fault_of(client.publish, "s", {"x": Decimal("NaN")}) == ("invalid", "events[0]")
        with client.listen() as listener:
            assert repr(next(listener).event) == repr(event)
            assert next(listener).event["n"] == Decimal("Infinity")
        client.subscribe("t", {"where": {"x": 2**53 + 1}})
        assert client.publish("t", [{"x": Decimal("9007199254740993.0")}, {"x": 2**53}]) == [1, 0]


def test_errors_and_warnings_name_the_record(client, tmp_path):
    subscriptions = [{"where": "x = 1"}] * 5 + [{"where": "x ="}]
    assert fault_of(client.subscribe, "s", subscriptions, batch_size=2) == ("invalid", "subscriptions[5].where")
    assert client.sets() == {"s": 4}
    assert fault_of(client.publish, "s", [{}, {"x": float("nan")}]) == ("invalid", "events[1]")
    with pytest.warns(rangecast.BrokerWarning, match=r"events\[1\].x") as caught:
        client.publish("s", [{}, {"x": "one"}], batch_size=1)
    assert caught[0].filename == __file__
    assert fault_of(rangecast.Client, "7741") == ("invalid", "endpoint")
    with rangecast.Client(f"ipc://{tmp_path}/nobody", connect_timeout=0.1) as lonely:
        assert fault_of(lonely.ping) == ("unreachable", "")


def test_only_what_was_handled_is_acknowledged(client):
    client.subscribe("s", {"id": "all", "where": {}})
    client.publish("s", [{"n": n} for n in range(5)])
    with pytest.raises(ZeroDivisionError), client.listen() as listener:
        for notification in listener:
            assert 1 / (2 - notification.event["n"])
    assert backlog(client) == 3
    with client.listen(auto_ack=False) as listener:
        first, second = next(listener), next(listener)
        listener.ack(first)
    assert (second.set, second.subscriptions, second.event) == ("s", ["all"], {"n": 3})
    with client.listen(timeout=1, window=1) as listener:
        assert [notification.event["n"] for notification in listener] == [3, 4]
    assert backlog(client) == 0


def test_a_listener_goes_on_through_sigkill_of_the_broker(broker, client):
    client.subscribe("s", {"where": {}})
    seen = []
    with client.listen(window=7) as listener:
        for first in range(0, 120, 40):
            with rangecast.Client(broker.endpoint) as publisher:
                publisher.publish("s", [{"n": n} for n in range(first, first + 40)])
            seen += [next(listener).event["n"] for _ in range(25)]
            broker.kill()
            broker.start()
        seen += [next(listener).event["n"] for _ in range(45)]
    assert seen == list(range(120))
    assert backlog(client) == 0


def test_a_listener_skips_nothing_of_a_broker_that_has_lost_its_data(broker, client):
    with client.listen() as listener:
        for numbers in ([1, 2, 3], [4, 5, 6, 7, 8]):
            with rangecast.Client(broker.endpoint) as publisher:
                publisher.subscribe("s", {"where": {}})
                publisher.publish("s", [{"n": n} for n in numbers])
            assert [next(listener).event["n"] for _ in numbers] == numbers
            broker.kill()
            shutil.rmtree(broker.data)
            broker.start()
    assert list(listener) == []


def test_a_listener_is_told_of_a_gap_and_of_its_successor(start_broker):
    with rangecast.Client(start_broker("delivery.retention = 2000\ndelivery.listener_timeout = 2").endpoint) as client:
        client.subscribe("s", {"where": {}})
        client.publish("s", [{}] * 100)
        lost = eventually(lambda: client.stats()["delivery"]["lost"])
        gaps = []
        with client.listen(on_gap=gaps.append) as first, warnings.catch_warnings(action="ignore"):
            assert next(first).seq == lost + 1
            assert gaps == [rangecast.Gap("default", lost)]
            with client.listen():
                assert fault_of(list, first) == ("displaced", "")


def test_keys_let_a_client_in(start_broker, tmp_path):
    def keygen(name, *flags):
        return run(BUILD / "bin/rangecast", "keygen", tmp_path / name, *flags)

    broker = start_broker(keygen("broker", "--for-broker") + keygen("ann"))
    broker_key = rangecast.Keys.from_file(tmp_path / "broker", "").public_key
    keys = rangecast.Keys.from_file(tmp_path / "ann", broker_key)
    assert keys.secret_key not in repr(keys)
    with rangecast.Client(broker.endpoint, keys=keys) as ann:
        assert ann.subscribe("s", {"id": "a", "subscriber": "ann", "where": {}}) == ["a"]
        assert fault_of(ann.listen, "bob") == ("forbidden", "subscriber")
    with rangecast.Client(broker.endpoint, keys=rangecast.Keys(broker_key), connect_timeout=2) as stranger:
        assert fault_of(stranger.ping) == ("unauthenticated", "")


@pytest.mark.parametrize("example, output", [
    ("flat_search.py", "['family'] Hoboken\n"),
    ("geofence.py", "enters depot\nleaves depot\nenters old-town\nleaves old-town\n"),
    ("join.py", "ann and loft at {'gte': 600, 'lte': 700}\n"),
])
def test_the_examples(broker, example, output):
    environment = {"PYTHONPATH": SOURCE / "clients/python", "RANGECAST_BROKER": broker.endpoint}
    assert run(sys.executable, "-B", SOURCE / "clients/examples" / example, env=environment) == output


def test_the_example_with_curl(broker):
    output = run("env", "no_proxy=*", SOURCE / "clients/examples/flat_search.sh", f"http://{broker.address}")
    assert "Hoboken" in output and "Trenton" not in output


def test_every_command_has_an_example_and_both_programs_a_version():
    listing = run(BUILD / "bin/rangecast", "--help").split("Subcommands:\n")[1].split("\n\n")[0]
    commands = [["rangecast", line.split()[0]] for line in listing.splitlines()]
    assert len(commands) > 15
    for program, *command in [["rangecast"], ["rangecastd"], *commands]:
        help_text = subprocess.check_output([BUILD / "bin" / program, *command, "--help"], text=True)
        assert " ".join(["Example:\n ", program, *command]) in help_text
    version = run(BUILD / "bin/rangecastd", "--version").split()[1]
    assert run(BUILD / "bin/rangecast", "--version").split()[1] == version
    assert f'version = "{version}"' in (SOURCE / "clients/python/pyproject.toml").read_text()
