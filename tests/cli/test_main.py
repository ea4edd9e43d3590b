import re
import shlex

import pytest

from cutstream.cli import main


@pytest.mark.parametrize("name", main.COMMANDS)
def test_every_command_has_help_with_examples_that_it_accepts(cutstream, name):
    shown = cutstream(f"{name} --help").out
    examples = re.findall(rf"cutstream {name}\b(.*)", re.split(r"\nexamples?:\n", shown)[1])
    assert examples and f"  {name} " in cutstream("--help").out
    for example in examples:
        main._parser(name).parse_intermixed_args(shlex.split(example))


def test_options_may_stand_before_the_command(cutstream):
    assert cutstream("--graph status --json run examples/backbone.csv stats").objects[0]["edges"] == 23


def test_the_version_is_printed(cutstream):
    assert re.fullmatch(r"cutstream \d+\.\d+\S*\n", cutstream("--version").out)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "usage: cutstream COMMAND"),
        ("rnu", "did you mean run?"),
        ("examples/backbone.csv mincut", "cutstream run examples/backbone.csv"),
        ("--json", "options need a command"),
        ("run mincut", "run needs a file"),
        ("run missing.csv", "missing.csv: cannot open it"),
        ("run examples/backbone.csv mincuts", "did you mean mincut?"),
        ("run examples/backbone.csv kecs", "as in kecs=3"),
        ("run examples/backbone.csv kecs=0", "'kecs=0': expected an integer from 1"),
        ("run examples/backbone.csv mincut=2", "takes no value"),
        ("run examples/backbone.csv clusters", "clusters needs a file"),
        ("run examples/backbone.csv --larges", "did you mean --largest?"),
        ("run examples/backbone.csv --core -1", "--core: expected a whole number"),
        ("run examples/backbone.csv --largest --component-of Oslo", "not allowed with"),
        ("run examples/backbone.csv --failure 0.1", "--method vote"),
        ("run examples/backbone.csv --below 2", "--below is a threshold"),
        ("run examples/backbone.csv --drop-isolated", "needs --window"),
        ("run examples/backbone.csv --every 1d", "--time"),
        ("run examples/backbone.csv --vertices @missing", "--vertices: missing"),
        ("run examples/backbone.csv mincut --csv examples/backbone.csv", "would be overwritten"),
        ("run examples/backbone.csv mincut --csv x --html x", "both be written"),
        ("run examples/backbone.csv mincut --csv - --json", "only one output"),
        ("run examples/backbone.csv mincut bridges --csv x", "ask only one"),
        ("run examples/backbone.csv mincut --graphml x", "cactus, sparsifier"),
        ("run examples/backbone.csv --html nowhere/x.html", "no folder nowhere"),
        ("ask mincut", "say where the graph is"),
        ("ask mincut --redis nonsense", "not a Redis URL"),
        ("ask mincut --forest hdt", "it goes with run, serve, worker"),
        ("status now", "no use for 'now'"),
        ("watch", "one of a QUERY"),
        ("watch kecs=2 --below 2", "--below is a threshold"),
        ("worker --max-backlog lots", "expected a size"),
        ("drop", "needs the graph's name"),
    ],
)
def test_a_wrong_call_exits_with_2_and_names_its_cause(cutstream, line, cause):
    ran = cutstream(line, status=2)
    assert cause in ran.err and ran.out == ""


@pytest.mark.parametrize("line", ["worker", "run examples/backbone.csv --data graphs"])
def test_what_needs_a_real_server_says_how_to_install_one(cutstream, monkeypatch, line):
    monkeypatch.setenv("PATH", "")
    said = cutstream(line, status=1).err
    assert "install redis-server" in said and "simulated" not in said


def test_a_server_that_is_not_there_exits_with_1_and_its_password_stays_secret(cutstream, folder):
    ran = cutstream(f"ask mincut --redis unix://me:hunter2@{folder}/none.sock", status=1)
    assert "cannot reach Redis" in ran.err and "hunter2" not in ran.err


@pytest.mark.parametrize("line", ["ask {}", "backup {}", "worker --metrics {}", "worker --metrics={}", "{} status"])
def test_a_url_in_the_wrong_place_does_not_show_its_password(cutstream, line):
    said = cutstream(line.format("unix://:hunter2@/nowhere/redis.sock"), status=2).err
    assert "goes after --redis" in said and "hunt" not in said
