"""Every query, update and watch works over HTTP, and bad input gets a 4xx status with its reason."""

import json
import socket
from contextlib import ExitStack
from datetime import UTC, datetime
from itertools import combinations

import httpx
import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from cutstream import Client, Worker
from cutstream.protocol.model.kind import KINDS
from cutstream.protocol.redis.keys import Keys
from cutstream.report.notices import answer_fields
from cutstream.report.view import Question
from cutstream.web import alarm_watch, inputs, streams
from tests.servers import eventually
from tests.test_kinds import query_for
from tests.web.serving import API, LINKS, events, first, web_server

LOG = Keys("roads")["log"]


@pytest.fixture(scope="module")
def running(redis_server):
    url = redis_server.url
    with Worker(url, "roads", graphs=["*"]).background(False), Client(url, "roads", links=True) as client:
        client.flush()
        with web_server(url) as http:
            yield http, client


@pytest.fixture
def http(running):
    return running[0]


@pytest.fixture
def client(running):
    client = running[1]
    client.replace([*LINKS, ("L7", "e", "f")])
    client.mark_up(links=[link[0] for link in LINKS], vertices=list("abcdef"))
    client.flush()
    return client


def added(redis_server):
    with redis_server.connect() as connection:
        return connection.xinfo_stream(LOG)["entries-added"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_query_is_answered_as_json_is_printed_and_as_it_is_described(http, client, kind):
    query = query_for(kind)
    expected = json.loads(json.dumps(answer_fields(Question(str(query), query).answer(client.ask(query)))))
    fields = json.loads(json.dumps(query.to_fields()))
    if "clusters" in fields:
        fields["clusters"] = dict(fields["clusters"])
    in_url = {key: json.dumps(value) if isinstance(value, dict) else value for key, value in fields.items()}
    description = http.get("/openapi.json").json()
    for response in (http.post(f"{API}/query", json=fields), http.get(f"{API}/query/{kind}", params=in_url)):
        assert {**response.json(), "position": None} == {**expected, "position": None}
    for name, value in (("Query", fields), (f"Answer.{kind}", expected)):
        Draft202012Validator({**description, "$ref": f"#/components/schemas/{name}"}).validate(value)


def test_the_description_is_valid_and_has_every_route(http):
    description = http.get("/openapi.json").json()
    validate(description)
    assert {"/healthz", "/api/graphs", "/api/graphs/{graph}/watches/{id}/events"} < description["paths"].keys()
    assert "Update.mark_down" in description["components"]["schemas"]


def test_a_url_gives_numbers_flags_lists_and_pairs(http, client):
    url = f'{API}/query/exposure?sources=a&sources=b&k=2&largest=true&without_edges=["c","d"]&without_links=L7'
    assert http.get(url).json()["sites"] == [["c", 1], ["d", 1], ["e", 1]]


def test_a_mistyped_name_is_a_warning_and_with_strict_an_error(http, client):
    assert '"A" is not in the graph' in http.get(f"{API}/query/exposure?sources=A").json()["warnings"][0]
    assert http.get(f"{API}/query/exposure?sources=A&strict=true").status_code == 422


def test_a_what_if_is_checked(http, client):
    answer = http.post(f"{API}/check", json={"sources": ["a"], "without_vertices": ["e"], "fail": "links"}).json()
    assert [(site["vertex"], site["before"], site["after"]) for site in answer["worse"]] == [("f", 1, 0)]


def test_a_query_may_be_about_the_past(http, client):
    before = http.post(f"{API}/updates", json={"op": "mark_down", "links": ["L7"]}).json()["position"]
    client.mark_up(links=["L7"])
    assert http.get(f"{API}/query/stats", params={"at": before}).json()["components"] == 2
    now = datetime.now(UTC).isoformat()
    assert http.post(f"{API}/query", json={"kind": "stats", "at": now}).json()["components"] == 1


def test_an_update_is_applied_before_its_reply_and_a_repeat_appends_nothing(http, client, redis_server):
    request = {"json": {"op": "mark_down", "links": ["L2"]}, "headers": {"Idempotency-Key": "ticket 7"}}
    reply = http.post(f"{API}/updates", **request).json()
    assert "L2" not in client.edges().links
    client.mark_up(links=["L2"])
    entries = added(redis_server)
    assert http.post(f"{API}/updates", **request).json() == reply
    assert added(redis_server) == entries and "L2" in client.edges().links


def test_an_update_creates_a_graph_but_a_query_does_not(http):
    assert http.get("/api/graphs/north/east/query/stats").status_code == 404
    assert http.post("/api/graphs/north/east/updates", json={"op": "links_up", "rows": [[1, 1, 2]]}).status_code == 200
    assert http.get("/api/graphs/north%2Feast/query/stats").json()["edges"] == 1
    assert eventually(
        lambda: {"roads", "north/east"} <= {item["name"] for item in http.get("/api/graphs").json()["graphs"]}
    )


BAD = [
    ("POST", "/query", b"{", 400, "not JSON"),
    ("POST", "/query", b"[]", 400, "JSON object"),
    ("POST", "/query", b"[" * 100_000, 400, "too deeply"),
    ("POST", "/query", b'{"kind": "kecs", "k": NaN}', 400, "NaN"),
    ("POST", "/query", b'{"kind": "kecs"}', 400, "needs k"),
    ("POST", "/query", b'{"kind": "stats", "timeout": "soon"}', 400, "timeout"),
    ("POST", "/query", b'{"kind": "stats", "colour": 1}', 400, "colour"),
    ("POST", "/check", b'{"planned": 1}', 400, "planned"),
    ("GET", "/query/kecs?k=many", b"", 400, "many"),
    ("GET", "/query/nothing", b"", 404, "unknown query"),
    ("POST", "/updates", b'{"op": "query"}', 400, "op"),
    ("POST", "/updates", b'{"op": "mark_down", "links": ["L99"]}', 422, "L99"),
    ("POST", "/updates", b" " * (inputs.MAX_BODY_BYTES + 1), 413, "at most"),
    ("GET", "/updates", b"", 405, "Method"),
    ("GET", "/watches/none/events", b"", 404, "no watch"),
    ("POST", "/watches/none/acknowledge", b"", 422, "none"),
    ("PUT", "/watches/x", b'{"query": {"kind": "stats"}, "below": 2}', 400, "below"),
    ("POST", "/page", b'{"without": "a"}', 400, "without"),
    ("POST", "/page", b'{"without": [["moon", 1]]}', 400, "moon"),
    ("POST", "/page", b'{"at": 1e300}', 400, "at"),
]


@pytest.mark.parametrize(("method", "path", "body", "status", "reason"), BAD, ids=[case[4] for case in BAD])
def test_bad_input_gets_a_status_and_a_reason(http, client, method, path, body, status, reason):
    response = http.request(method, API + path, content=body)
    assert (response.status_code, reason in response.json()["error"]) == (status, True), response.text


def test_viewers_share_a_watch_add_nothing_to_the_log_and_resume(http, client, redis_server):
    path = f"{API}/watches/sites"
    assert http.put(path, json={"query": {"kind": "exposure", "sources": ["a"]}}).json()["id"] == "sites"
    assert "sites" in [watch["id"] for watch in http.get(f"{API}/watches").json()["watches"]]
    with ExitStack() as stack:
        viewers = [stack.enter_context(events(http, f"{path}/events"))]
        _, start, _ = next(viewers[0])
        entries = added(redis_server)
        viewers += [stack.enter_context(events(http, f"{path}/events")) for _ in range(3)]
        assert [next(viewer)[1] for viewer in viewers[1:]] == [start] * 3 and added(redis_server) == entries
        client.mark_down(links=["L2"])
        assert [next(viewer)[2]["alarm"] for viewer in viewers] == [True] * 4
    assert http.post(f"{path}/acknowledge").status_code == 200
    with events(http, f"{path}/events", Last_Event_ID=start) as resumed:
        assert [next(resumed)[2]["alarm"], next(resumed)[2]["alarm"]] == [True, False]
    with web_server(redis_server.url) as restarted, events(restarted, f"{path}/events", Last_Event_ID=start) as resumed:
        assert [next(resumed)[2]["alarm"], next(resumed)[2]["alarm"]] == [True, False]
        assert http.delete(path).json() == {"removed": True}
        assert [event for event, _, _ in resumed] == ["removed"]


def test_streams_past_the_limit_are_refused_until_one_ends(http, client, monkeypatch):
    client.watch("stats", id="size").close()
    monkeypatch.setattr(streams, "MAX_STREAMS", 1)

    def status():
        with http.stream("GET", f"{API}/watches/size/events") as response:
            return response.status_code

    eventually(lambda: status() == 200)
    with ExitStack() as stack:
        eventually(lambda: stack.enter_context(http.stream("GET", f"{API}/watches/size/events")).status_code == 200)
        assert status() == 429
    assert eventually(lambda: status() == 200)


def test_the_screen_follows_the_graph_and_a_what_if_leaves_it_alone(http, client):
    client.set_vertex_attributes({"a": {"source": True}})
    with events(http, f"{API}/page/events") as stream:
        calm = first(stream, "state")
        what_if = http.post(f"{API}/page", json={"without": [["link", "L2"]]}).json()
        assert what_if["state"] != calm and "L2" in client.edges().links
        client.mark_down(links=["L2"])
        assert first(stream, "notice")
        assert first(stream, "status", lambda status: status["worker"])["error"] is None


@pytest.mark.parametrize("source", [{"source": True}, {}], ids=["named", "standing in"])
def test_the_screen_stays_in_alarm_when_its_only_source_is_removed(http, redis_server, source):
    name = f"lost-{len(source)}"
    with Client(redis_server.url, name, links=True) as client:
        client.links_up([(f"{u}{v}", u, v) for u, v in combinations("abcd", 2)])
        client.set_vertex_attributes({"a": source})
        client.add_watch(alarm_watch(client.inventory()))
        client.remove_vertices(["a"])
    with events(http, f"/api/graphs/{name}/page/events") as stream:
        assert first(stream, "state")["tone"] == "alarm"


def test_without_a_worker_the_screen_says_so_and_a_query_whose_caller_has_gone_is_cancelled(http, redis_server):
    with redis_server.connect(db=1) as connection, web_server(f"{redis_server.url}?db=1", timeout=1) as alone:
        with Client(connection, "roads") as client:
            client.insert([(1, 2)])
        with events(alone, f"{API}/page/events") as stream:
            assert first(stream, "status")["worker"] is False
        assert alone.get(f"{API}/query/stats").status_code == 504
    with redis_server.connect(db=1) as connection, web_server(f"{redis_server.url}?db=1", timeout=300) as alone:
        connection.delete(Keys("roads")["cancelled"])
        with pytest.raises(httpx.ReadTimeout):
            alone.get(f"{API}/query/mincut", timeout=0.3)
        assert eventually(lambda: connection.exists(Keys("roads")["cancelled"]))


def test_a_server_that_cannot_reach_redis_is_not_ready(tmp_path):
    with web_server(f"unix://{tmp_path}/none.sock") as http:
        assert http.get("/healthz").status_code == 503


def test_strict_refuses_to_serve_a_doubtful_file(cutstream):
    assert "With --strict" in cutstream("serve - --strict --port 0", stdin="a,b\na,b\n", status=2).err


def test_links_that_a_kept_graph_has_besides_the_files_are_a_warning(cutstream, real, redis_url):
    cutstream(f"push - --id 1 --redis {redis_url}", stdin="C1,a,b\nC2,a,b\n")
    line = f"serve - --id 1 --strict --port 0 --redis {redis_url}"
    assert "keeps 1 link from before" in cutstream(line, stdin="C1,a,b\n", status=2).err


def test_a_port_in_use_is_named(cutstream):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in cutstream(f"serve --port {taken.getsockname()[1]}", status=2).err
