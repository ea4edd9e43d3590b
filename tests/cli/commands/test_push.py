"""`push` with attributes and marks."""

from pathlib import Path

import pytest
import redis

from cutstream.producer import Client
from cutstream.worker import Worker
from tests.producer.files.formats.test_grids import CASE
from tests.service import register_released_worker

NETWORK = "examples/network.csv --id circuit --risk duct"


@pytest.fixture
def url(redis_url, monkeypatch):
    monkeypatch.setenv("REDIS_URL", redis_url)
    return redis_url


@pytest.fixture
def served(url):
    with Worker(url).background(), Client(url) as client:
        yield client


def marked(client):
    found = client.inventory()
    return {item.get("id") or item["name"] for item in found.links + found.vertices + found.risks if item["marked"]}


@pytest.mark.parametrize(
    ("marks", "made"),
    [("- --marks", set()), ("--down-link C01 --down-link C99", set()), ("- --marks --down-link C02", {"C02"})],
)
def test_a_refused_mark_says_that_the_others_may_be_refused_or_made(cutstream, served, marks, made):
    cutstream(f"push {NETWORK} --capacity gbps")
    error = cutstream(f"push {marks}", stdin="action,link\ndown,C01\ndown,C99\n", status=2).err
    assert "'C99' is not in the graph" in error
    assert "may have been refused with it" in error and "may have been applied" in error
    assert marked(served) == made


def test_marks_by_name_and_from_a_log_outlast_a_replace(cutstream, served):
    cutstream(f"push {NETWORK} --capacity gbps --sites examples/sites.csv")
    risk, edges = served.inventory().risks[0]["name"], served.edges().edges
    assert "Sent 3 changes" in cutstream(f"push --down-link C01 --down-vertex Turku --down-risk '{risk}'").out
    cutstream(f"push {NETWORK} --capacity gbps --replace")
    assert marked(served) == {"C01", "Turku", risk}
    assert "Trku" in cutstream("push --up-link C01 --up-vertex Trku", status=2).err
    assert "Trku" in cutstream("push --remove-vertex Trku --strict", status=2).err
    log = f"action,link,from,to,vertex,risk\nup,C01,Oslo,Stockholm,,\nup,,,,Turku,\nup,,,,,{risk}\n"
    assert "Sent 3 rows" in cutstream("push - --marks --wait", stdin=log).out
    assert (marked(served), served.edges().edges) == (set(), edges)


def test_sites_alone_are_checked_against_the_graph_and_strict_sends_nothing_doubtful(cutstream, served):
    assert "Nothing was sent" in cutstream("push - --strict", stdin="a,b\na,b\n", status=2).err
    cutstream(f"push {NETWORK}")
    Path("loads.csv").write_text("site,load\nOslo,5\nOlso,7\n")
    assert '"Olso"' in cutstream("push --sites loads.csv --strict", status=2).err
    assert not served.inventory().vertex_attributes()
    cutstream("push --sites loads.csv,where=load=5 --wait --strict")
    assert served.inventory().vertex_attributes() == {"Oslo": {"load": 5}}


def test_a_grid_makes_a_new_graph_one_of_links(cutstream, served):
    Path("case.m").write_text(CASE)
    cutstream("push case.m --wait")
    assert marked(served) == {3, 4} and served.inventory().vertex_attributes()[1]["source"]


@pytest.mark.parametrize("option", ["", "--replace"])
def test_labels_do_not_keep_a_file_from_a_released_worker(cutstream, url, option):
    register_released_worker(redis.Redis.from_url(url))
    Path("g.gv").write_text("graph { a [label=Ayr]; a -- b }")
    assert "Sent 1 row" in cutstream(f"push g.gv {option}").out
