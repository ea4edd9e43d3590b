"""From a large file to its bridges, as whole processes: `cutstream run` beside the scripts that it replaces."""

import json
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import common

RUNS = 4  # of each side in turn, of which the best counts; our first may have to compile
LEAVES = 100  # vertices with one edge each, which are the bridges
WITH_PANDAS = """import sys, igraph, pandas
graph = igraph.Graph.DataFrame(pandas.read_csv(sys.argv[1], engine="pyarrow"), directed=False, use_vids=False)
print(len(graph.bridges()))"""
WITH_IGRAPH = "import sys, igraph; print(len(igraph.Graph.Read_Edgelist(sys.argv[1], directed=False).bridges()))"
CASES = {  # by title: the header, the form of a row, the rival with its script, and how many times as fast we should be
    "Text names": ("source,target\n", "user{},user{}\n", "pandas with pyarrow, then igraph", WITH_PANDAS, 2),
    "Integer names": ("", "{} {}\n", "igraph's `Read_Edgelist`", WITH_IGRAPH, 1.5),
}
MEMORY_TARGET = 1.3  # of the peak with three times the rows, over that with the rows once
# A child starts with the peak memory of its parent, so a small process stands between this one and the measured one.
MEASURING = """import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], stderr=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, used.ru_utime + used.ru_stime, used.ru_maxrss, file=sys.stderr)"""


class Process(NamedTuple):
    seconds: float
    peak_megabytes: float  # of the largest process: the command, its worker or its Redis
    output: str


def run(quick: bool) -> None:
    if find_spec("igraph") is None or find_spec("pandas") is None:
        common.notice("file_commands needs igraph and pandas")
        return
    count = 400_000 if quick else 2_000_000
    vertices = count // 10
    edges = np.random.default_rng(0).integers(0, vertices, (count, 2))
    edges[-LEAVES:, 0] = vertices + np.arange(LEAVES)
    speeds, memory = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        for title, (header, row, rival, script, target) in CASES.items():
            rows = "".join(map(row.format, *edges.T.tolist()))
            path.write_text(header + rows)
            turns = [(_bridges(path), _process("-c", script, str(path))) for _ in range(RUNS)]
            ours, theirs = map(min, zip(*turns, strict=True))
            common.check(
                int(ours.output) == int(theirs.output) >= LEAVES, f"{title} give the bridges that igraph finds"
            )
            ratio = theirs.seconds / ours.seconds
            times = map(common.duration, (ours.seconds, theirs.seconds))
            speeds.append([title, rival, *times, ratio, *common.at_least(ratio, target)])
            path.write_text(header + 3 * rows)
            longer = _bridges(path)
            common.check(longer.output == ours.output, "repeated rows change no bridge")
            growth = longer.peak_megabytes / ours.peak_megabytes
            memory.append([title, ours.peak_megabytes, longer.peak_megabytes, *common.at_most(growth, MEMORY_TARGET)])
    common.table("file-commands", ["File", "Rival", "cutstream", "The rival", "Times as fast", "Target", "Met"], speeds)
    common.table("file-memory", ["File", "Peak, MB", "With each row three times", "Target", "Met"], memory)


def _bridges(path: Path) -> Process:
    """Run our command, and return it with the number of bridges as its output."""
    process = _process("-m", "cutstream.cli", "run", str(path), "bridges", "--json")
    return process._replace(output=str(len(json.loads(process.output)["edges"])))


def _process(*arguments: str) -> Process:
    done = subprocess.run([sys.executable, "-c", MEASURING, *arguments], capture_output=True, text=True)
    common.check(done.returncode == 0, f"python {' '.join(arguments)[:60]} succeeds")
    wall, processor, peak = map(float, done.stderr.split())
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return Process(processor if common.settings.cpu_time else wall, megabytes, done.stdout)
