import csv
import gzip
import re
from collections import Counter
from itertools import combinations

import networkx
import pytest
import redis

from cutstream.worker.engine import DynamicGraph
from tests.fixtures import program

BACKBONE = "run examples/backbone.csv"


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_the_main_job_names_the_four_edges(cutstream, shared):
    ran = cutstream("run --core 20 --largest", shared / "data/facebook_combined.txt", "mincut", "cactus", "kecs=20")
    assert "The minimum cut of the largest component of the 20-core is 4" in ran.out
    assert "edges: 107 -- 1085, 567 -- 3437, 1085 -- 1420, 1085 -- 1553\n" in ran.out
    assert "88,234 edge rows" in ran.err and "--all" in ran.err


@pytest.mark.parametrize("server", ["redis-server", None])
def test_json_is_one_line_an_answer_with_the_query_as_typed(cutstream, monkeypatch, server):
    program(server) if server else monkeypatch.setenv("PATH", "")
    ran = cutstream(f"{BACKBONE} stats mincut cactus sparsifier kecs=03 bridges balanced weak-edges --json")
    stats, mincut, cactus, sparsifier, groups, bridges, balanced, weak = ran.objects
    graph = DynamicGraph()
    graph.insert(rows("examples/backbone.csv")[1:])
    assert ("simulated" in ran.err) == (server is None)
    assert (groups["query"], groups["groups"], groups["failure"]) == ("kecs=03", graph.kecs(3).groups, 0)
    assert [stats[field] for field in ("vertices", "edges", "components", "min_degree")] == [13, 23, 1, 2]
    assert (mincut["value"], len(mincut["edges"]), cactus["count"], bridges["edges"]) == (2, 2, 4, [])
    assert (cactus["nodes"], sparsifier["nodes"]) == (graph.cactus().nodes, graph.sparsifier().nodes)
    assert balanced["edges"] == [["Gothenburg", "Oslo"], ["Stockholm", "Turku"]]
    assert list(map(tuple, weak["edges"])) == graph.cactus().edges
    assert all(re.fullmatch(r"\d+-\d+", answer["position"]) for answer in ran.objects)


@pytest.mark.parametrize(
    ("options", "vertices", "edges"),
    [
        ("--core 3", 12, 21),
        ("--vertices Oslo,Bergen --vertices Oulu", 3, 1),
        ("--vertices @names", 2, 1),
        ("--without-edge Bergen Oslo --without-vertex Copenhagen", 12, 20),
        ("--without-vertex Oslo --without-vertex Turku --largest", 6, 7),
        ("--without-vertex Oslo --without-vertex Turku --component-of Malmo", 5, 8),
    ],
)
def test_each_scope_reaches_the_query(cutstream, folder, options, vertices, edges):
    (folder / "names").write_text("Oslo\r\n\r\nBergen\r\n", encoding="utf-16")
    (stats,) = cutstream(f"{BACKBONE} stats --json {options}").objects
    assert (stats["vertices"], stats["edges"]) == (vertices, edges)


def test_a_slip_in_a_what_if_does_not_pass_for_good_news(cutstream):
    said = cutstream(f"{BACKBONE} mincut --without-vertex Olso --without-edge Oslo Oulu").err
    assert 'Did you mean "Oslo"?' in said and "Oslo -- Oulu is not in the graph" in said


@pytest.mark.parametrize("timing", ["", "--watch"])
@pytest.mark.parametrize(
    ("text", "options"), [("a b\nb c\n", "--without-vertex x"), ("from,to\nOslo,Bergen\noslo,Bergen\n", "")]
)
def test_warnings_about_the_file_or_the_question_travel_and_are_errors_if_strict(cutstream, timing, text, options):
    ran = cutstream(f"run - stats mincut --json {timing} {options}", stdin=text)
    (warning,) = ran.objects[-1]["warnings"]
    assert ran.objects[-2]["warnings"] == [warning] and ran.err.count(warning) == 1
    assert warning in cutstream(f"run - --strict {timing} {options}", stdin=text, status=2).err
    cutstream(f"run - --strict {timing}", stdin="a b\nb c\n")


def test_a_vote_on_another_forest_reports_its_bound(cutstream):
    line = (
        f"{BACKBONE} stats mincut --without-edge Stockholm Turku --method vote --trial cutset --failure 0.01 --seed 1"
    )
    _, cut = cutstream(f"{line} --forest chunked --json").objects
    assert cut["value"] == 1 and 0 < cut["failure"] <= 0.01 and cut["q"] >= cut["r"] >= 1
    assert "exact" in cutstream(f"{BACKBONE} mincut --method vote --forest chunked --work-limit 1", status=2).err


def test_weights_count_in_a_multigraph(cutstream):
    ran = cutstream("run - mincut --multigraph", stdin="source,target,weight\na,b,3\nb,c,9\n")
    assert "is 3: losing 1 edge of that total weight" in ran.out and "a -- b (weight 3)" in ran.out


@pytest.mark.parametrize("text", ["", "a a\n", "a b\n", "a b\nc d\n"])
@pytest.mark.parametrize("timing", ["", "--watch"])
def test_every_query_and_its_page_cope_with_a_graph_that_has_next_to_nothing(cutstream, folder, text, timing):
    queries = "stats mincut cactus sparsifier kecs=1 bridges balanced weak-edges clusters=examples/clusters.csv"
    ran = cutstream(f"run - {queries} {timing} --html page.html", stdin=text)
    answers = 0 if timing and not text else 9
    assert len(re.findall(r"^\S", ran.out, re.MULTILINE)) == answers
    assert (folder / "page.html").read_text().count("<section ") == answers * (2 if timing else 1)
    assert ("--largest" in ran.err) == ("c d" in text)


def test_names_stay_text_in_the_terminal_and_whole_in_json(cutstream, folder):
    names = ["\x1b[2Jgone", "bell\x07\x9b", "\u202eevil", "two\nlines"]
    with open(folder / "\x1b[1m.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("source", "target"), *combinations(names, 2)])
    ran = cutstream("run \x1b[1m.csv mincut cactus kecs=2 --without-vertex \x1b]0")
    assert (ran.out + ran.err).replace("\n", "").isprintable() and '"\\x1b[2Jgone"' in ran.out
    assert cutstream("run \x1b[1m.csv kecs=2 --json").objects[0]["groups"] == [sorted(names)]


def test_all_lists_what_is_otherwise_cut_short(cutstream):
    path = "".join(f"{vertex} {vertex + 1}\n" for vertex in range(30))
    assert cutstream("run - bridges", stdin=path).out.endswith("9 -- 10 and 20 more\n")
    assert cutstream("run - bridges --all", stdin=path).out.endswith("29 -- 30\n")


def test_a_bad_row_stops_the_run_and_is_named_by_its_line(cutstream):
    ran = cutstream("run - mincut", stdin="a,b\nb,c\nc\nd,e\n", status=2)
    assert "line 3" in ran.err and ran.out == ""


def test_answers_are_written_as_csv_and_graphml(cutstream):
    cutstream(f"{BACKBONE} stats cactus --csv nodes.csv --edges-csv weak.csv --graphml cactus.graphml")
    assert (len(rows("nodes.csv")), len(rows("weak.csv"))) == (1 + 13, 1 + 5)
    assert networkx.is_tree(networkx.read_graphml("cactus.graphml"))
    assert cutstream(f"{BACKBONE} balanced --csv -").out == "source,target\nGothenburg,Oslo\nStockholm,Turku\n"


def test_json_has_every_cluster_unless_a_threshold_is_given(cutstream):
    def values(options):
        (answer,) = cutstream(f"run examples/matches.csv clusters=examples/clusters.csv --json {options}").objects
        return {cut["label"]: cut["value"] for cut in answer["clusters"]}

    assert values("") == {"c1": 3, "c2": 1, "c3": 4, "c4": 2, "c5": 0, "c6": 3}
    assert values("--below 2") == {"c5": 0, "c2": 1}


def test_a_cluster_with_a_record_that_is_in_no_match_is_named(cutstream, folder):
    (folder / "mine.csv").write_text("vertex,cluster\na,x\nb,x\nc,y\nd,y\nlost,y\n")
    assert (
        "not in the graph: 1 vertex of the cluster y." in cutstream("run - clusters=mine.csv", stdin="a b\nc d\n").out
    )


def test_a_replay_as_json_has_every_step_and_its_csv_has_the_lasting_ids(cutstream):
    steps = cutstream("run examples/messages.csv kecs=3 --window 2d --every 1d --json --csv groups.csv").objects
    assert len(steps) == 14 and any(not step["events"] for step in steps)
    header, *members = rows("groups.csv")
    last = Counter(int(group) for time, _, group in members if time == members[-1][0])
    assert header == ["time", "vertex", "group"]
    assert last == dict(zip(steps[-1]["group_ids"], map(len, steps[-1]["groups"]), strict=True))


def test_a_change_log_without_times_is_followed_by_its_lines(cutstream, folder):
    (folder / "log.csv").write_text("action,from,to\nadd,a,b\nadd,b,c\nadd,c,a\nremove,a,b\nadd,a,b\n")
    told = cutstream("run log.csv --watch --below 2").out
    assert re.findall(r"line \d  (?:FELL|RECOVERED)", told) == ["line 5  FELL", "line 6  RECOVERED"]
    assert cutstream("run log.csv --watch --below 3").out.startswith("line 4  BELOW 3. ")


@pytest.mark.parametrize(
    ("name", "options", "columns", "window"),
    [
        ("CollegeMsg.txt.gz", "--every 10d", (0, 1, 2), 7 * 86400),
        ("High-School_data_2013.csv.gz", "--every 2h --source 2 --target 3", (1, 2, 0), 3 * 3600),
    ],
)
def test_a_real_log_has_at_each_step_the_edges_of_its_window(cutstream, shared, name, options, columns, window):
    with gzip.open(shared / "data" / name, "rt") as file:
        log = [[int(cells[column]) for column in columns] for cells in map(str.split, file)]
    steps = cutstream(
        f"run --window {window} --drop-isolated --json {options}", shared / "data" / name, "stats"
    ).objects
    assert len(steps) > 15
    for step in steps:
        pairs = {frozenset((u, v)) for u, v, time in log if step["time"] - window < time <= step["time"] and u != v}
        assert (step["edges"], step["vertices"]) == (len(pairs), len(set().union(*pairs)))


def test_on_the_users_server_a_graph_is_kept_only_if_it_is_named(cutstream, redis_url):
    with redis.Redis.from_url(redis_url) as connection:
        cutstream(f"{BACKBONE} --redis {redis_url}")
        assert connection.keys() == []
    cutstream(f"{BACKBONE} --redis {redis_url} --graph kept")
    assert cutstream(f"status --redis {redis_url} --graph kept --json").objects[0]["edges"] == 23


def test_a_data_folder_keeps_the_graph_between_runs(cutstream):
    program("redis-server")
    cutstream("run - --data graphs", stdin="1 2\n")
    assert cutstream("run - stats --json --data graphs", stdin="2 3\n").objects[0]["edges"] == 2


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_in_the_demonstration_the_cut_falls_and_rises_with_the_links(cutstream, folder, seed):
    ran = cutstream(f"demo --seed {seed} --html demo.html")
    assert re.findall(r"minimum cut of .*? is (\d)", ran.out)[:4] == ["2", "1", "0", "2"]
    assert "is 3: losing" in ran.out.split("> New links")[1] and '"type":"map"' in (folder / "demo.html").read_text()


def test_a_replay_whose_first_answer_has_no_rows_still_titles_every_column(cutstream, folder):
    rows = ["time,action,id,from,to", "1,up,A,a,b", "1,up,B,a,b", "2,down,B,a,b"]
    (folder / "log.csv").write_text("\n".join(rows) + "\n")
    lines = cutstream("run log.csv bridges --id id --watch --csv -").out.splitlines()
    assert lines == ["time,source,target,weight,links", "2,a,b,1,A"]
