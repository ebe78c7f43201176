import json
import os
import re
import resource
import subprocess
import sys

from conftest import BUILD, SOURCE, eventually, request, run


def health(broker):
    return broker.get("/healthz")[0], broker.get("/readyz")[0], json.loads(broker.get("/readyz")[1])["status"]


def test_a_full_disk_is_not_ready_until_it_has_room(start_broker):
    broker = start_broker()
    assert health(broker) == (200, 200, "ready")
    resource.prlimit(broker.process.pid, resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
    refused = broker.post("/v1/sets/s/subscriptions", {"where": {}, "meta": "m" * 30_000})
    assert refused["error"]["code"] == "disk_failed"
    assert health(broker) == (200, 503, "disk_failing")
    assert "rangecast_ready 0" in broker.get("/metrics")[1]
    resource.prlimit(broker.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
    assert eventually(lambda: health(broker) == (200, 200, "ready"))


def test_a_recovering_broker_is_alive_but_not_ready(start_broker):
    broker = start_broker()
    broker.post("/v1/sets/s/subscriptions", {"where": {}})
    broker.kill()
    with open(next(broker.data.glob("log-*")), "ab") as log:
        log.write(b"a torn write" * 10)

    # Recovery stops at its warning of that, until there is room in the pipe.
    reading, writing = os.pipe2(os.O_NONBLOCK)
    os.write(writing, b"\n" * (1 << 20))
    os.set_blocking(writing, True)
    broker.process = subprocess.Popen([BUILD / "bin/rangecastd", "--data", broker.data, "--http", broker.address,
                                       "--zmq", "off"], stderr=writing)

    def answer():
        try:
            return health(broker)
        except ConnectionRefusedError:
            return None

    assert eventually(answer) == (200, 503, "recovering")
    assert broker.get("/v1/sets")[0] == 503
    os.read(reading, 1 << 20)
    assert eventually(lambda: health(broker) == (200, 200, "ready"))


def test_the_log_can_be_json(start_broker):
    lines = [json.loads(line) for line in start_broker('log_format = "json"').log]
    assert [sorted(line) for line in lines] == [["level", "message", "time"]] * 2


def test_check_config_names_the_fault_and_starts_nothing(tmp_path):
    def check(settings):
        (tmp_path / "c.toml").write_text(settings)
        finished = subprocess.run([BUILD / "bin/rangecastd", "--config", "c.toml", "--data", "data", "--check-config"],
                                  cwd=tmp_path, capture_output=True, text=True)
        return finished.returncode, finished.stderr.removeprefix("rangecastd: ")[:25]

    assert check((SOURCE / "config/rangecast.toml").read_text()) == (0, "")
    assert check("[limits]\nbatch = 0") == (2, "c.toml:2:1: limits.batch:")
    assert check('http = "0.0.0.0:1"') == (2, "http: 0.0.0.0 is not loop")
    assert check('zmq = "tcp://127.0.0.1:99999"')[0] == 2
    assert check('key = "missing.key"')[0] == 2
    assert not (tmp_path / "data").exists()


def test_stats_are_a_readable_table(start_broker):
    broker = start_broker()
    broker.post("/v1/sets/a%1B/subscriptions", [{"subscriber": "ann", "where": "x > 0"}] * 1200)
    broker.post("/v1/sets/a%1B/events", {"x": 1})
    table = re.sub(" +", " ", broker.run("stats", "--format", "table"))
    assert "\nsubscriptions 1,200\n" in table
    assert "\na\\u001b 1,200 1 0 1 1 1,200\n" in table
    assert re.search(r"\nann 1 \d+ s no\n", table)


def test_the_live_demo_keeps_a_load_going():
    with subprocess.Popen([sys.executable, SOURCE / "clients/examples/live_demo.py", BUILD / "bin"],
                          stdout=subprocess.PIPE, text=True) as demo:
        try:
            address = re.search(r"http://(\S+)/", demo.stdout.readline())[1]
            eventually(lambda: json.loads(request(address, "GET", "/v1/stats")[1])["delivery"]["acknowledged"] > 0)
        finally:
            demo.terminate()
    assert demo.returncode == 0
    assert "is notified" in run(SOURCE / "clients/examples/demo.sh", BUILD / "bin")
