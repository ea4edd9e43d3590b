"""The server is safe by default: tokens, loopback, and no calls from other sites' pages."""

import os
import re
import shlex
import signal

import httpx
import pytest

from cutstream import Client, Worker, web
from tests.cli.processes import read_until, started
from tests.fixtures import ROOT
from tests.web.serving import API, LINKS, READ_TOKEN, TOKEN, bearer, web_server

CHANGES = [
    ("POST", "/updates", {"op": "mark_up", "links": ["L1"]}),
    ("PUT", "/watches/w", {"query": {"kind": "exposure", "sources": ["a"]}}),
    ("POST", "/watches/w/acknowledge", None),
    ("DELETE", "/watches/w", None),
]
READS = [("POST", "/query", {"kind": "stats"}), ("GET", "/query/stats", None), ("GET", "/watches", None)]


@pytest.fixture(scope="module")
def url(redis_server):
    with Worker(redis_server.url, "roads").background(False), Client(redis_server.url, "roads", links=True) as client:
        client.links_up(LINKS)
        yield redis_server.url


def statuses(http, calls, token=None):
    headers = bearer(token) if token else {}
    return {http.request(method, API + path, json=body, headers=headers).status_code for method, path, body in calls}


@pytest.mark.parametrize(
    ("tokens", "by_token"),
    [
        ({}, {None: (200, 403), TOKEN: (200, 403)}),
        ({"token": TOKEN}, {None: (401, 401), "wrong": (401, 401), TOKEN: (200, 200)}),
        ({"read_token": READ_TOKEN}, {None: (401, 401), READ_TOKEN: (200, 403)}),
        ({"token": TOKEN, "read_token": READ_TOKEN}, {READ_TOKEN: (200, 403), TOKEN: (200, 200)}),
        ({"token": TOKEN, "open_to_read": True}, {None: (200, 401), TOKEN: (200, 200)}),
    ],
)
def test_each_token_allows_what_it_should(url, tokens, by_token):
    with web_server(url, web.Access(**tokens)) as http:
        for token, (reading, changing) in by_token.items():
            assert (statuses(http, READS, token), statuses(http, CHANGES, token)) == ({reading}, {changing})
        assert {http.get(path).status_code for path in ("/", "/healthz", "/openapi.json")} == {200}
        if by_token.get(None, (401,))[0] == 401:
            assert statuses(http, [("GET", "/page/events", None), ("GET", "/watches/w/events", None)]) == {401}
            assert http.get("/api/graphs").status_code == 401


def test_another_site_cannot_use_the_server(url):
    with web_server(url, web.Access(other_hosts=["wall.example"])) as http:
        own = str(http.base_url).rstrip("/")
        for status, headers in [
            (403, {"Host": "other.example"}),
            (403, {"Host": "127.0.0.1.other.example"}),
            (403, {"Origin": "http://other.example"}),
            (403, {"Origin": "http://127.0.0.1:1"}),
            (403, {"Origin": "null"}),
            (403, {"Sec-Fetch-Site": "cross-site"}),
            (200, {"Origin": own, "Sec-Fetch-Site": "same-origin"}),
            (200, {"Host": "wall.example", "Origin": "https://wall.example"}),
        ]:
            response = http.get(f"{API}/query/stats", headers=headers)
            assert response.status_code == status, headers
            assert not any(name.startswith("access-control") for name in response.headers)
        assert "default-src 'none'" in http.get("/").headers["Content-Security-Policy"]


def test_without_a_token_only_loopback_is_allowed(monkeypatch):
    monkeypatch.setenv("CUTSTREAM_TOKEN", "")
    with pytest.raises(ValueError, match="CUTSTREAM_TOKEN"):
        web.Access.from_environment("0.0.0.0")
    monkeypatch.setenv("CUTSTREAM_TOKEN", TOKEN)
    assert TOKEN not in repr(web.Access.from_environment("0.0.0.0"))


def test_the_demonstration_prints_a_command_that_exposes_sites_and_ends_cleanly():
    with started("serve --port 0") as process:
        _, address, _, header, _, body = shlex.split(read_until(process.stdout, "curl"))
        exposure = address.replace("updates", "query/exposure?fail=all")
        with httpx.Client(trust_env=False, timeout=60) as http:
            before = len(http.get(exposure).json()["sites"])
            assert http.post(address, content=body).status_code == 401
            assert http.post(address, content=body, headers=[header.split(": ")]).status_code == 200
            assert len(http.get(exposure).json()["sites"]) > before
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0 and "Traceback" not in process.stderr.read()


def test_a_file_is_served_with_its_sources_and_loads_even_without_a_redis_server():
    line = "serve network.csv --id circuit --sites sites.csv --from Oslo --load-column customers --port 0"
    environment = {**os.environ, "PATH": ""}
    with started(line, cwd=ROOT / "examples", env=environment) as process:
        address = re.search(r"http://\S+", read_until(process.stdout, "http://"))[0]
        answer = httpx.get(f"{address}/api/graphs/default/query/outages", trust_env=False, timeout=60).json()
        assert (answer["sources"], answer["outages"][0]["lost"]) == (["Oslo"], 290)
