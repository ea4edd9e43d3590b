"""Status, structured logs and metrics."""

import json
import logging
import re
import signal
import socket
import subprocess
import sys
from http.client import HTTPConnection

import pytest
from prometheus_client.parser import text_string_to_metric_families

from cutstream.producer import AccessDenied, Client, ServiceError
from cutstream.worker import Worker
from cutstream.worker.admin.status import status
from cutstream.worker.settings import Settings
from cutstream.worker.telemetry.events import configure_logging, event
from tests.fixtures import ROOT, program
from tests.servers import RedisServer, eventually
from tests.service import GRAPH, KEYS, KITE, drain, events, served, wait_until


def test_status_follows_a_graphs_life(connection):
    assert status(connection, GRAPH).state == "empty"
    client = Client(connection, GRAPH)
    client.insert(KITE)
    head = connection.xadd(KEYS["log"], {"junk": 1}).decode()
    seen = status(connection, GRAPH)
    assert (seen.state, seen.head, seen.lag_entries, seen.snapshot_age) == ("no worker", head, 2, None)
    assert seen.lag_bytes > 0 and not seen.healthy
    drain(connection)
    with served(connection), Worker(connection, GRAPH).background():
        seen = wait_until(connection, lambda seen: seen.active and seen.standbys)
    assert (seen.state, seen.position, seen.snapshot_position, seen.lag_entries) == ("serving", head, head, 0)
    assert (seen.vertices, seen.edges, seen.rejected, len(seen.standbys)) == (4, 4, 1, 1)
    assert seen.snapshot_age >= 0 and seen.last_rejection.startswith(head)


def test_each_log_line_is_a_json_object_with_an_event(real, capsys, own_logging):
    configure_logging(json=True)
    position = real.xadd(KEYS["log"], {"op": "line\nbreak"}).decode()
    drain(real)
    lines = [line for line in map(json.loads, capsys.readouterr().err.splitlines()) if line["event"] != "notice"]
    assert [line["event"] for line in lines] == ["started", "active", "rejected", "snapshot", "stopped"]
    assert lines[2]["position"] == position and all(line["graph"] == GRAPH and line["time"] for line in lines)


def test_a_text_log_line_is_one_printable_line_without_a_password(capsys, own_logging):
    configure_logging()
    event(logging.WARNING, "sample", "redis://ann:secret@db \x1b[2J\n", graph="a\nb")
    line = capsys.readouterr().err
    assert line.endswith(' WARNING sample: redis://ann:***@db \\x1b[2J\\n | graph="a\\nb"\n')


def scrape(port):
    http = HTTPConnection("127.0.0.1", port)
    http.request("GET", "/metrics")
    families = text_string_to_metric_families(http.getresponse().read().decode())
    http.close()
    return {sample.name.removeprefix("cutstream_"): sample for family in families for sample in family.samples}


def test_metrics_count_the_work_and_are_bound_to_loopback(real, caplog):
    caplog.set_level(logging.INFO, "cutstream")
    with served(real, metrics=0, snapshot_entries=1) as client:
        address = next(record.fields for record in caplog.records if getattr(record, "event", "") == "metrics")
        client.insert(KITE)
        real.xadd(KEYS["log"], {"junk": 1})
        client.mincut()
        wait_until(real, lambda seen: seen.snapshot_position)
        samples = scrape(address["port"])
    assert address["host"] == "127.0.0.1"
    counted = {"updates_total": 4, "rejected_entries_total": 1, "query_seconds_count": 1, "lag_entries": 0, "edges": 4}
    assert {name: samples[name].value for name in counted} == counted
    assert samples["snapshot_age_seconds"].value >= 0
    assert samples["query_seconds_count"].labels == {"graph": GRAPH, "query": "mincut", "by": "worker"}


def metrics_port(caplog):
    return next(record.fields["port"] for record in caplog.records if getattr(record, "event", "") == "metrics")


def test_a_scrape_does_not_wait_for_a_redis_that_hangs(tmp_path, caplog):
    caplog.set_level(logging.INFO, "cutstream")
    with RedisServer(tmp_path) as server, served(f"{server.url}?socket_timeout=1000", metrics=0) as client:
        client.flush()
        server.process.send_signal(signal.SIGSTOP)
        try:
            assert [scrape(metrics_port(caplog))["redis_up"].value for _ in range(2)] == [0, 0]
        finally:
            server.process.send_signal(signal.SIGCONT)
        eventually(lambda: scrape(metrics_port(caplog))["redis_up"].value == 1)


def test_the_clock_and_the_late_events_show_in_status_the_log_and_the_metrics(real, caplog):
    caplog.set_level(logging.INFO, "cutstream")
    with served(real, metrics=0) as client:
        client.set_window("1h")
        client.insert(KITE, times=1_700_000_000)
        client.insert(KITE[:2], times=1_600_000_000)
        client.insert(KITE, times=1_700_000_000_000)
        with pytest.raises(ValueError, match="milliseconds"):
            client.flush()
        seen, samples = status(real, GRAPH), scrape(metrics_port(caplog))
    assert (seen.clock, seen.late_events, seen.edges) == (1_700_000_000, 2, 4) and "too_late" in events(caplog)
    assert (samples["clock_seconds"].value, samples["late_events"].value) == (1_700_000_000, 2)


def test_a_background_worker_that_dies_logs_an_error_and_tells_its_callers(real, redis_server, caplog):
    real.execute_command("ACL SETUSER doomed on nopass ~* +@all")
    url = f"unix://doomed:any@{redis_server.socket}"
    with pytest.raises(AccessDenied), Worker(url, GRAPH).background(), Client(real, GRAPH) as client:
        client.flush()
        real.execute_command("ACL SETUSER doomed -xread")
        eventually(lambda: any(record.levelno == logging.ERROR for record in caplog.records))
        with pytest.raises(TimeoutError, match=r"has failed.*xread"):
            client.stats(timeout=0.2)
    real.acl_deluser("doomed")


def test_a_metrics_address_is_checked(real, monkeypatch):
    assert Settings(metrics="[::1]:9100").metrics_address() == ("::1", 9100)
    with pytest.raises(ValueError, match="HOST:PORT"):
        Worker(real, metrics="everywhere")
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(ServiceError, match="cannot serve metrics"):
        drain(real, metrics=taken.getsockname()[1])
    monkeypatch.setitem(sys.modules, "prometheus_client", None)
    with pytest.raises(ServiceError, match="need prometheus_client"):
        drain(real, metrics=0)


def test_a_watchs_gauges_follow_its_value_also_while_it_is_silent(real, caplog):
    def shows(value, alarm):
        samples = scrape(port)
        return [samples[name].value for name in ("watch_value", "watch_alarm") if name in samples] == [value, alarm]

    caplog.set_level(logging.INFO, "cutstream")
    with served(real, multigraph=True, metrics=0) as client:
        port = metrics_port(caplog)
        client.insert([("a", "b", 3)])
        client.watch("mincut", id="cut", below=2, interval=0)
        for value in (3, 2, 1):
            eventually(lambda value=value: shows(value, value < 2))
            client.delete([("a", "b")])
        assert scrape(port)["watch_alarm"].labels == {"graph": GRAPH, "watch": "cut", "query": "mincut"}
        client.unwatch("cut")
        assert "watch_value" not in scrape(port)


def test_the_documented_alerts_fire_when_one_graphs_only_worker_dies_and_anothers_lives(tmp_path):
    page = (ROOT / "docs" / "monitoring.md").read_text("utf-8")
    (tmp_path / "rules.yml").write_text(re.search(r"```yaml\n(groups:.*?)```", page, re.DOTALL)[1])
    series = {
        'cutstream_serving{graph="lives", instance="a"}': "1x20",
        'cutstream_serving{graph="dies", instance="b"}': "1x4 stale",
        'cutstream_serving{graph="stuck", instance="a"}': "1x4 0x15",
        'up{job="cutstream", instance="a"}': "1x20",
        'up{job="cutstream", instance="b"}': "1x4 0x15",
    }
    firing = 'count by (alertname, graph, instance) (ALERTS{alertstate="firing"})'
    expected = ['{alertname="WorkerDown", instance="b"}']
    expected += [f'{{alertname="GraphNotServed", graph="{graph}"}}' for graph in ("dies", "stuck")]
    scenario = {
        "interval": "1m",
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "promql_expr_test": [
            {"expr": firing, "eval_time": time, "exp_samples": [{"labels": labels, "value": 1} for labels in alerts]}
            for time, alerts in (("4m", []), ("10m", expected))
        ],
    }
    (tmp_path / "test.yml").write_text(json.dumps({"rule_files": ["rules.yml"], "tests": [scenario]}))
    done = subprocess.run([program("promtool"), "test", "rules", "test.yml"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
