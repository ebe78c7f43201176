import json
import math
import random
import re
import subprocess
from urllib.parse import urlencode

from conftest import SOURCE, eventually, request, run

MONITORING = SOURCE / "config/monitoring"


def metrics(broker):
    lines = [line.rsplit(" ", 1) for line in broker.get("/metrics")[1].splitlines() if not line.startswith("#")]
    return {name.removeprefix("rangecast_"): float(value) for name, value in lines}


def rises(broker, action):
    before = metrics(broker)
    action()
    return {name: value - before[name] for name, value in metrics(broker).items()}


def subscribe_ranges(broker, count):
    starts = random.Random(1)
    broker.post("/v1/sets/s/subscriptions", [
        {"id": number, "where": {name: {"gte": (start := starts.random()), "lte": start + 0.02} for name in "xy"}}
        for number in range(count)])


def publish_points(broker, low, high):
    broker.post("/v1/sets/s/events", [{name: random.uniform(low, high) for name in "xy"} for _ in range(2000)])


def test_promtool_accepts_the_metrics_config_and_rules(start_broker):
    assert run("promtool", "check", "metrics", input=start_broker().get("/metrics")[1]) == ""
    assert "SUCCESS" in run("promtool", "check", "config", MONITORING / "prometheus.yml")
    assert "SUCCESS" in run("promtool", "test", "rules", MONITORING / "alerts_test.yml")


def test_each_alert_has_a_test_advice_and_its_metrics(start_broker):
    rules = (MONITORING / "alerts.yml").read_text()
    for alert in re.findall(r"alert: (\w+)", rules):
        assert alert in (MONITORING / "alerts_test.yml").read_text()
        assert alert in (SOURCE / "docs/running.md").read_text()
    assert set(re.findall(r"rangecast_(\w+)", rules)) <= {name.split("{")[0] for name in metrics(start_broker())}


def test_requests_move_their_metrics(start_broker):
    broker = start_broker()
    rise = rises(broker, lambda: broker.post("/v1/sets/s/subscriptions", [
        {"subscriber": "ann", "where": "x > 0"}, {"subscriber": "ann", "where": "x > 1"},
        {"subscriber": "bob", "where": "x > 1"}, {"where": "S_INTERSECTS(g, POINT(1 1))"}]))
    assert [rise[name] for name in ("subscriptions", "sets", "shapes", "index_members")] == [4, 1, 1, 3]
    assert rise["sync_duration_seconds_count"] == 1
    assert rise["log_bytes"] > 0

    rise = rises(broker, lambda: broker.post("/v1/sets/s/events", [{"x": 1}, {"x": 2}, {"x": "one"}, {"x": "two"}]))
    expected = {"events_total": 4, "matches_total": 4, "type_mismatches_total": 2, "backlog_notifications": 3,
                "subscribers": 2, "match_duration_seconds_count": 4, 'match_duration_seconds_bucket{le="+Inf"}': 4,
                "index_probes_total": 4, "index_members_searched_total": 12, "trial_events_total": 0}
    assert {name: rise[name] for name in expected} == expected
    assert eventually(lambda: metrics(broker)["backlog_age_seconds"]) > 0

    rise = rises(broker, lambda: broker.run("listen", "ann", "--count", "2"))
    expected = {"notifications_sent_total": 2, "notifications_acknowledged_total": 2, "backlog_notifications": -2,
                "delivery_duration_seconds_count": 2}
    assert {name: rise[name] for name in expected} == expected

    rise = rises(broker, lambda: [broker.post("/v1/sets/s/events", [{"x": 2}, 3]), broker.get("/nothing"),
                                  broker.post("/v1/sets/s/match", {"x": 2}),
                                  broker.run("join", "--set", "s", "--set", "s")])
    expected = {'refusals_total{code="invalid"}': 1, 'refusals_total{code="not_found"}': 1, "events_total": 0,
                "trial_events_total": 1, "joins_total": 1, "join_pairs_total": 6, "joins_open": 0}
    assert {name: rise[name] for name in expected} == expected


def test_losses_the_buffer_and_the_disk_are_counted(start_broker):
    broker = start_broker('memory = "1MiB"\ndelivery.retention = 4000\ncheckpoint.interval = 1')
    subscribe_ranges(broker, 30_000)
    rise = rises(broker, lambda: publish_points(broker, 0, 1))
    assert rise["notifications_lost_total"] > 0
    assert min(rise[name] for name in ("buffer_hits_total", "buffer_loads_total", "buffer_evictions_total")) > 0
    assert rise["store_read_bytes_total"] >= 4096 * rise["buffer_loads_total"]
    eventually(lambda: metrics(broker)["checkpoints_total"] > 0)
    now = metrics(broker)
    assert now["backlog_bytes"] <= now["backlog_limit_bytes"] == 4000
    assert now["buffer_limit_bytes"] <= 1 << 20 < now["buffer_data_bytes"]
    assert now["buffer_resident_bytes"] < now["process_resident_memory_bytes"]
    assert 0 < now["store_used_bytes"] <= now["store_file_bytes"] < now["disk_size_bytes"]


def test_the_trees_work_is_counted_and_outlasts_its_set(start_broker):
    broker = start_broker()
    subscribe_ranges(broker, 60_000)
    eventually(lambda: publish_points(broker, 0, 0.1) or metrics(broker)["index_splits_total"] > 0)
    before = metrics(broker)
    assert before["index_clusters"] == 1 + before["index_splits_total"] - before["index_merges_total"]
    assert 0 < before["index_members_checked_total"] < before["index_members_visited_total"]
    assert min(before["index_search_seconds_total"], before["index_predicted_probe_seconds"]) > 0
    signatures = [text for cluster in json.loads(broker.get("/v1/sets/s/inspect")[1])["clusters"]
                  for text in cluster["signature"]]
    assert signatures and all(re.match(r"[xy] (starts|ends) (from|by) \d", text) for text in signatures)

    broker.run("delete-subscriber", "default")
    eventually(lambda: metrics(broker)["sets"] == 0)
    assert [name for name, value in metrics(broker).items() if "_total" in name and value < before[name]] == []


def test_every_grafana_query_returns_data_from_prometheus(start_broker, tmp_path):
    broker = start_broker()
    subscribe_ranges(broker, 1000)
    config = (MONITORING / "prometheus.yml").read_text().replace("127.0.0.1:7742", broker.address).replace("15s", "1s")
    (tmp_path / "prometheus.yml").write_text(config.replace("alerts.yml", str(MONITORING / "alerts.yml")))
    panels = json.loads((MONITORING / "grafana.json").read_text())["panels"]
    waiting = {target["expr"].replace("$instance", broker.address).replace("$__rate_interval", "1m")
               for panel in panels for target in panel["targets"]}
    assert len(waiting) > 30

    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=tsdb", "--web.listen-address=127.0.0.1:0"]
    with subprocess.Popen(["prometheus", *flags], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(line.split("address=")[1].strip() for line in server.stderr if '"Listening on"' in line)
            eventually(lambda: request(address, "GET", "/-/ready")[0] == 200)

            def has_data(query):
                series = json.loads(request(address, "GET", "/api/v1/query?" + urlencode({"query": query}))[1])
                return any(math.isfinite(float(one["value"][1])) for one in series["data"]["result"])

            def all_have_data():
                publish_points(broker, 0, 0.2)
                broker.run("listen", "--count", "1")
                waiting.difference_update(list(filter(has_data, waiting)))
                return not waiting

            eventually(all_have_data)
        finally:
            server.kill()
