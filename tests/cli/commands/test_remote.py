"""The commands that talk to a graph on a server."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import redis

from cutstream.producer import Client
from cutstream.protocol.redis.keys import Keys
from cutstream.worker import Worker
from tests.servers import eventually
from tests.service import GRAPH, KEYS, register_released_worker, versions


@pytest.fixture
def url(redis_url, monkeypatch):
    monkeypatch.setenv("REDIS_URL", redis_url)
    return redis_url


@pytest.fixture(autouse=True)
def quick_hooks(monkeypatch):
    monkeypatch.setattr("cutstream.cli.hooks.PAUSES", (0.01, 0.01))


@pytest.fixture
def served(url):
    with Worker(url).background(), Client(url) as client:
        yield client


def test_what_is_pushed_and_deleted_shows_in_the_answers(cutstream, served):
    (sent,) = cutstream("push examples/backbone.csv --json").objects
    assert (sent["graph"], sent["rows"]) == ("default", 23)
    assert "Sent 1 row" in cutstream("push - --delete --wait", stdin="Turku,Stockholm\n").out
    stats, cut = cutstream("ask stats mincut --json").objects
    assert (stats["edges"], cut["value"]) == (22, 1)
    cutstream("ask weak-edges --html page.html")
    assert "2 edges lie in such a cut" in Path("page.html").read_text()
    (status,) = cutstream("status --check --json").objects
    assert (status["state"], status["edges"], status["lag_entries"]) == ("serving", 22, 0)
    assert status["active"] in cutstream("status").out


def test_a_push_that_meets_a_bad_row_says_exactly_what_was_sent(cutstream, served):
    said = cutstream("push -", stdin="a,b\nb,c\nc\nd,e\n", status=2).err
    assert "line 3" in said and "Sent 2 rows, up to line 2. Nothing after that was sent." in said
    assert served.stats().edges == 2


def test_a_push_adopts_the_kind_of_the_graph(cutstream, served):
    cutstream("push - --multigraph", stdin="source,target,weight\na,b,2\n")
    cutstream("push - --weight 3", stdin="a,b,5\n")
    assert cutstream("ask mincut --multigraph --json").objects[0]["value"] == 7


def test_a_later_push_keeps_to_the_window_of_the_graph(cutstream, served):
    cutstream("push - --window 1h --wait", stdin="source,target,time\na,b,0\nb,c,3000\n")
    cutstream("push -", stdin="source,target,time\nc,d,4000\n")
    assert served.bridges().edges == [("b", "c"), ("c", "d")]
    assert "window    1h" in cutstream("status").out


@pytest.mark.parametrize("command", ["push examples/matches.csv", "ask stats", "watch stats"])
def test_a_simple_graph_is_not_taken_for_a_multigraph(cutstream, served, command):
    served.insert([(1, 2)])
    assert "is simple" in cutstream(f"{command} --multigraph", status=2).err
    assert served.stats().edges == 1


def test_without_a_worker_a_push_waits_in_the_log_and_a_query_says_how_to_start_one(cutstream, url):
    cutstream("push examples/backbone.csv")
    said = cutstream("ask mincut --timeout 0.2", status=1).err
    assert said.startswith("No worker serves") and "cutstream worker" in said
    (status,) = cutstream("status --check --json", status=1).objects
    assert (status["state"], status["lag_entries"]) == ("no worker", 2)
    log = cutstream("worker --burst --log-json").err
    assert all(isinstance(json.loads(line), dict) for line in log.splitlines()) and log
    (status,) = cutstream("status --json").objects
    assert (status["edges"], status["lag_entries"]) == (23, 0) and status["snapshot_age"] is not None


def test_a_watch_reports_a_failure_with_the_links_to_blame_and_ends_with_its_command(cutstream, served):
    def fail_a_link():
        (watch,) = eventually(served.watches)
        next(served.follow(watch.id))
        served.delete([("Copenhagen", "Malmo")])

    cutstream("push examples/backbone.csv")
    with ThreadPoolExecutor() as pool:
        failing = pool.submit(fail_a_link)
        first, second = cutstream("watch mincut --below 2 --count 2 --json").objects
        failing.result()
    assert (first["query"], first["value"], first["alarm"]) == ("mincut", 2, False)
    assert (second["value"], second["events"]) == (1, [{"kind": "fell_below"}])
    assert (second["failed"], second["edges"]) == ([["Copenhagen", "Malmo"]], [["Copenhagen", "Gothenburg"]])
    assert served.watches() == []


def test_a_watch_says_when_its_worker_is_gone_and_ends_when_it_is_removed(cutstream, url, monkeypatch):
    def come_and_go():
        with Worker(url).background():
            eventually(lambda: shown)
        eventually(lambda: "No worker serves the graph, so changes go unseen." in said)
        with Worker(url).background(), Client(url) as client:
            eventually(lambda: "A worker is back." in said)
            client.unwatch("size")

    shown, said = [], []
    monkeypatch.setattr("cutstream.cli.commands.watch.SILENCE", 0.05)
    monkeypatch.setattr("cutstream.cli.terminal.show", shown.append)
    monkeypatch.setattr("cutstream.cli.terminal.note", said.append)
    with ThreadPoolExecutor() as pool:
        serving = pool.submit(come_and_go)
        cutstream("watch stats --id size")
        serving.result()
    assert len(shown) == 1 and said[-1] == "The watch size was removed."


def test_a_named_watch_stands_until_it_is_removed(cutstream, served):
    cutstream("push examples/backbone.csv")
    started = cutstream("watch kecs=3 --largest --id teams --count 1").out
    assert cutstream("watch --list").out == "teams  kecs=3 of the largest component, at most every 0.25s\n"
    assert cutstream("watch --follow teams --count 1").out.split("  ", 1)[1] == started.split("  ", 1)[1]
    cutstream("watch --remove teams")
    assert cutstream("watch --list --json").out == ""
    for option in ("--remove", "--follow"):
        assert "no watch teams" in cutstream(f"watch {option} teams", status=2).err


def test_a_backup_moves_a_graph_and_replaces_one_only_when_told(cutstream, url):
    cutstream("push examples/backbone.csv")
    assert "13 vertices and 23 edges" in cutstream("backup roads.backup").out
    assert cutstream("restore roads.backup --graph copy --json").objects[0]["edges"] == 23
    assert "--replace" in cutstream("restore roads.backup --graph copy", status=2).err
    assert "examples/backbone.csv" in cutstream("restore examples/backbone.csv --graph other", status=2).err
    cutstream("restore roads.backup --graph copy --replace")
    with Worker(url, "copy").background():
        assert cutstream("ask cactus --graph copy --json").objects[0]["count"] == 4
        assert "stop it first" in cutstream("drop --graph copy", status=1).err
    cutstream("drop --graph copy")
    assert "no graph copy" in cutstream("drop --graph copy", status=2).err


def test_a_damaged_graph_gives_no_answer_until_it_is_repaired(cutstream, url, served):
    cutstream("push examples/backbone.csv --wait")
    with redis.Redis.from_url(url) as connection:
        connection.delete(Keys("default")["log"])
    assert cutstream("ask stats", status=1).out == ""
    assert "cutstream repair" in cutstream("status", status=1).out
    assert "served again" in cutstream("repair").out
    cutstream("push - --wait", stdin="x y\n")
    assert cutstream("ask stats --vertices x,y --json").objects[0]["edges"] == 1


ALTERNATING = "time,action,source,target\n" + "".join(f"{t},add,a,n{t}\n{t},remove,a,n{t - 1}\n" for t in range(1, 50))


@pytest.mark.parametrize("window", ["", "--window 1h"])
@pytest.mark.parametrize("released", [False, True])
def test_a_log_that_alternates_is_one_entry_unless_a_released_worker_could_not_read_it(
    cutstream, url, window, released
):
    with redis.Redis.from_url(url) as connection:
        if released:
            register_released_worker(connection)
        assert "Sent 98 rows" in cutstream(f"push - --graph {GRAPH} {window}", stdin=ALTERNATING).out
        sent = versions(connection)[bool(window) :]
        assert set(sent) == {1} if released else sent == [2]
        connection.delete(KEYS["workers"])
    with Worker(url, GRAPH).background(), Client(url, GRAPH) as client:
        assert client.bridges().edges == [("a", "n49")]


def test_a_dump_replaces_the_edges_in_one_step_or_not_at_all(cutstream, served):
    cutstream("push - --weight w", stdin="source,target,w\na,b,2.5\nb,c,1\n")
    for _ in range(2):
        assert "Sent 2 rows" in cutstream("push - --replace --weight w", stdin="source,target,w\na,b,0.5\na,c,2\n").out
    assert "Nothing was sent" in cutstream("push - --replace", stdin="x,y\ny,z\nz\n", status=2).err
    assert "removals of its own" in cutstream("push - --replace", stdin=ALTERNATING, status=2).err
    assert (served.mincut().edges, served.stats().edges) == ([("a", "b", 0.5)], 2)


def test_vertices_windows_and_the_clock_need_no_file(cutstream, served):
    def push(time, status=0):
        return cutstream("push - --wait", stdin=f"source,target,time\nb,t{time},{time}\n", status=status)

    cutstream("push - --window 100 --max-jump 1h --wait", stdin="source,target,time\na,b,0\nb,c,50\n")
    assert "max_jump" in push(9000, status=2).err
    cutstream("push --reset-clock 1970-01-01T00:00:10 --remove-vertex c")
    assert (served.stats().vertices, served.stats().edges) == (2, 1)
    cutstream("push --window none --wait")
    push(9000)
    assert (served.window, served.stats().edges) == (None, 2)
    for wrong in ("", "--replace", "--max-jump 1h", "--reset-clock soon"):
        cutstream(f"push {wrong}", status=2)


def test_a_cut_below_the_threshold_has_an_exit_status_of_its_own(cutstream, served):
    cutstream("push examples/backbone.csv")
    cutstream("ask stats mincut --below 2")
    said = cutstream("ask stats mincut --below 2.5 --json", status=3)
    assert said.objects[1]["value"] == 2 and "below 2.5: mincut" in said.err
    cutstream("ask stats --below 2", status=2)


def test_a_threshold_is_not_passed_on_a_mistyped_name(cutstream, served):
    cutstream("push examples/backbone.csv")
    line = "ask between --from Bergen --to Oulu --without-vertex oslo"
    assert 'Did you mean "Oslo"?' in cutstream(f"{line} --below 1", status=2).err
    cutstream(f"{line} --below 9", status=3)
    cutstream(line)
    cutstream("watch exposure --from oslo --id typo --strict", status=2)
    assert served.watches() == []


def test_a_pager_that_is_restarted_keeps_its_alarm_and_gets_what_it_missed(cutstream, served):
    def page(count, program="tee -a pages", status=0):
        cutstream(f"watch exposure --from Oslo --id sites --count {count} --exec '{program}'", status=status)
        pages = map(json.loads, Path("pages").read_text().splitlines())
        return [(notice["events"][0]["kind"], notice["alarm"]) for notice in pages]

    cutstream("push examples/backbone.csv")
    assert page(1) == [("started", False)]
    cutstream("push --remove-vertex Oulu")
    assert page(1, "false", status=1) == [("started", False)]
    assert page(3)[1:] == [("removed", True), ("started", True), ("started", True)]
    assert cutstream("watch --list").out.endswith("IN ALARM\n")
    cutstream("watch --acknowledge sites")
    assert page(1)[4:] == [("acknowledged", False)]
    assert "no watch typo" in cutstream("watch --acknowledge typo", status=2).err


def test_a_hook_that_fails_is_tried_again(cutstream, served):
    said = cutstream("watch stats --count 1 --exec 'sh -c \"test -e tried || ! touch tried\"'").err
    assert said.count("Trying again") == 1


def test_a_program_gets_each_notice_as_json_and_no_shell_sees_it(cutstream, served):
    served.insert([("$(touch mine)", "; touch mine")])
    handed = cutstream("""watch mincut --count 1 --json --exec 'sh -c "cat > $0; exit 7" $(notice).json'""", status=1)
    assert [json.loads(Path("$(notice).json").read_text())] == handed.objects and not Path("mine").exists()
    assert "ended with status 7" in handed.err
    assert "no program" in cutstream("watch mincut --exec no-such-program", status=2).err


def test_a_standing_watch_is_followed_as_what_it_is(cutstream, served):
    cutstream("push examples/backbone.csv")
    started = cutstream("watch balanced --id b --interval 0 --count 1").out
    assert cutstream("watch --follow b --count 1").out.split("  ", 1)[1] == started.split("  ", 1)[1]
    assert "balanced" in started and cutstream("watch --list").out.endswith("at every change\n")


def test_links_are_pushed_taken_down_and_replaced_by_their_ids(cutstream, served):
    dump = "circuit,source,target\neast,a,b\nwest,a,b\n"
    for _ in range(2):
        cutstream("push - --id circuit", stdin=dump)
    assert served.links and served.mincut().links == ["east", "west"]
    cutstream("push - --id circuit --delete", stdin="circuit,source,target\neast,a,b\n")
    assert served.bridges().links == ["west"]
    cutstream("push - --id circuit --replace", stdin=dump.replace("west", "north"))
    assert served.mincut().links == ["east", "north"]
