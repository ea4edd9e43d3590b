"""The waits for a first answer and a first alarm on a fresh installation, with no machine code on disk."""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import networkx as nx

from benchmarks import common

TARGET = 6  # times the import of networkx


def run(quick: bool) -> None:
    _first_answers(quick)
    _first_alarms((5, 200) if quick else (5, 200, 700))


def _first_answers(quick: bool) -> None:
    file = common.settings.data / "Geant2012.graphml"
    if not file.exists():
        return common.notice(f"skipping the first answer: {file} is missing (see --data)")
    peer, repeats = nx.Graph(nx.read_graphml(file)), 2 if quick else 5
    cases = {  # by query: how to read a figure from its answer, and what networkx finds for it
        "mincut": (lambda answer: answer["value"], nx.edge_connectivity(peer)),
        "bridges": (lambda answer: len(answer["edges"]), len(list(nx.bridges(peer)))),
        "kecs=3": (lambda answer: len(answer["groups"]), sum(len(group) > 1 for group in nx.k_edge_subgraphs(peer, 3))),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        _install(Path(folder))
        yardstick = min(_python(folder, "-c", "import networkx")[0] for _ in range(repeats))
        for query, (read, expected) in cases.items():
            command = "-m", "cutstream.cli", "run", str(file.resolve()), query, "--json"
            seconds, output = min(_python(folder, *command) for _ in range(repeats))
            common.check(read(json.loads(output)) == expected, f"{query} agrees with networkx")
            ratio = seconds / yardstick
            rows.append([query, common.duration(seconds), ratio, *common.at_most(ratio, TARGET)])
        common.check(not any(Path(folder).rglob("*.nbc")), "nothing was compiled")
    common.table("first-answer", ["Query", "Time", "÷ importing networkx", "Target", "Met"], rows)


def _first_alarms(sides: tuple[int, ...]) -> None:
    """Each row has an installation of its own, and the worst timing: the graph grows just after the watch has begun."""
    rows, script = [], str(Path(__file__).with_name("first_alarm.py"))
    for side, query in product(sides, ("mincut", "exposure")):
        with tempfile.TemporaryDirectory() as folder:
            _install(Path(folder))
            seconds = json.loads(_python(folder, "-P", script, query, str(side))[1])
        rows.append([2 * side * side, f"`{query}`", *map(common.duration, seconds)])
    common.table("first-alarm", ["Edges", "Watch", "Loading", "First alarm", "Second alarm"], rows)


def _install(folder: Path) -> None:
    """Copy the package without its machine code, and give it bytecode, as pip does."""
    shutil.copytree(common.ROOT / "cutstream", folder / "cutstream", ignore=shutil.ignore_patterns("__pycache__"))
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)


def _python(folder: str, *arguments: str) -> tuple[float, str]:
    """Run Python on the copy in `folder`, with all caches there too. Return its seconds and its output."""
    environment = os.environ | dict.fromkeys(["PYTHONPATH", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR"], folder)
    environment.pop("CUTSTREAM_COMPILE", None)
    clock = _time_of_children if common.settings.cpu_time else time.perf_counter
    started = clock()
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    common.check(done.returncode == 0, f"the command succeeds: {done.stderr}")
    return clock() - started, done.stdout


def _time_of_children() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
