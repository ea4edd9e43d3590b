"""Real graphs and hard cases, through the command line, against answers that other programs gave."""

import json

import pytest

from cutstream.cli.main import main
from cutstream.worker import Worker
from tests.fixtures import SHARED

CONTACTS = "High-School_data_2013.csv.gz"


def loaded(path, missing):
    return json.loads(path.read_text("utf-8")) if path.exists() else missing


ANSWERS = loaded(SHARED / "data" / "answers.json", {"missing": None})
CASES = loaded(SHARED / "cases.json", [{"name": "missing"}])


@pytest.fixture
def answers(capsys):
    def run(*arguments):
        status = main([*map(str, arguments), "--json"])
        output, errors = capsys.readouterr()
        assert status == 0, errors
        return list(map(json.loads, output.splitlines()))

    return run


@pytest.mark.parametrize("name", ANSWERS)
def test_a_real_graph_gives_its_listed_answers(shared, name, answers, redis_url):
    expected, server = ANSWERS[name], ("--redis", redis_url)
    answers("push", shared / "data" / name, *server, *(("--source", 2, "--target", 3) if name == CONTACTS else ()))
    with Worker(redis_url).background():
        stats, *groups = answers("ask", "stats", *(f"kecs={entry['k']}" for entry in expected["kecs"]), *server)
        assert all(stats[field] == expected[field] for field in ("vertices", "edges", "components")), stats
        for answer, entry in zip(groups, expected["kecs"], strict=True):
            sizes = list(map(len, answer["groups"]))
            assert {"k": answer["k"], "groups": len(sizes), "largest": sizes[:5], "vertices": sum(sizes)} == entry
        for entry in expected["cuts"]:
            cut, cactus = answers("ask", "mincut", "cactus", "--core", entry["core"], "--largest", *server)
            assert cut["value"] == len(cut["edges"]) == cactus["value"] == entry["mincut"]
            assert (sum(map(len, cactus["nodes"])), cactus["count"]) == (entry["vertices"], entry["count"])


@pytest.mark.parametrize("options", [[], ["--multigraph"], ["--window", "1h"]])
def test_contacts_that_start_with_their_time_are_not_misread(shared, options, capsys):
    assert main(["run", str(shared / "data" / CONTACTS), *options]) == 2
    output, errors = capsys.readouterr()
    assert output == "" and "--source 2 --target 3" in errors


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_hard_case_gives_its_listed_answers(shared, case, answers, tmp_path):
    expected, path = case["expected"], tmp_path / case.get("file_name", "edges.csv")
    if "file_text" in case:
        path.write_bytes(case["file_text"].encode())
    else:  # a loop declares a vertex
        rows = [("source", "target", "weight"), *case["edges"], *((name, name) for name in case["vertices"])]
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    queries = ["stats", "mincut", "cactus", *(f"kecs={k}" for k in expected["kecs"])]
    stats, cut, cactus, *groups = answers("run", path, *queries, *["--multigraph"] * case["multigraph"])
    assert (stats["vertices"], stats["edges"]) == (expected["vertices"], expected["edges"])
    assert (cut["value"], cactus["count"]) == (expected["mincut"], expected.get("cuts"))
    largest_first = [sorted(listed, key=len, reverse=True) for listed in expected["kecs"].values()]
    assert [answer["groups"] for answer in groups] == largest_first
