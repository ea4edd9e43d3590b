"""How fast files are read, beside `numpy.loadtxt` on the plainest of them."""

import gzip
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import common
from cutstream.producer.files import ReadOptions, open_graph

TARGET = 1.0  # million rows a second, for a table of integer names
FORMS = {  # title: the file's name, its opening, a row, and whether the target applies
    "Integers, spaces": ("edges.txt", "", "{u} {v}\n", True),
    "Integers, CSV with header and CRLF": ("edges.csv", "source,target\r\n", "{u},{v}\r\n", True),
    "Integers, gzip": ("edges.txt.gz", "", "{u}\t{v}\n", True),
    "Integers, quoted": ("edges.csv", "", '"{u}","{v}"\n', True),
    "Integers, an ignored column": ("edges.csv", "", "{u},{v},0.25\n", True),
    "Integers, Unix times": ("times.txt", "", "{u} {v} {time}\n", True),
    "Text names": ("edges.csv", "source,target\n", "user{u},user{v}\n", False),
    "Matrix Market": ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n{n} {n} {m}\n", "{u} {v}\n", False),
}


def run(quick: bool) -> None:
    count, repeats = (200_000, 2) if quick else (1_000_000, 3)
    edges = np.random.default_rng(0).integers(1, count // 10 + 1, (count, 2))
    rows, yardstick = [], None
    with tempfile.TemporaryDirectory() as folder:
        for title, (name, opening, row, has_target) in FORMS.items():
            lines = (row.format(u=u, v=v, time=1_700_000_000 + at) for at, (u, v) in enumerate(edges.tolist()))
            content = (opening.format(n=count // 10, m=count) + "".join(lines)).encode()
            path = Path(folder, name)
            path.write_bytes(gzip.compress(content, 6) if path.suffix == ".gz" else content)
            yardstick = yardstick or common.best_of(repeats, partial(np.loadtxt, path, dtype=np.int64))
            read = partial(_read, path, ReadOptions(need_times="{time}" in row))
            ends = [str(end).removeprefix("user") for update in read() for edge in update.names() for end in edge]
            common.check(np.array_equal(np.array(ends, np.int64), edges.ravel()), f"{title} gives the edges written")
            seconds = common.best_of(repeats, read)
            rate = count / seconds / 1e6
            rows.append(
                [title, rate, seconds / yardstick, *(common.at_least(rate, TARGET) if has_target else ["", ""])]
            )
    common.table("files", ["File", "Million rows a second", "Time ÷ loadtxt", "Target", "Met"], rows)


def _read(path: Path, options: ReadOptions) -> list:
    with open_graph(path, options) as reader:
        updates = [update for update in reader if update.op == "insert"]
        reader.summary()
    return updates
