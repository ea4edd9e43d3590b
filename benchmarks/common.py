"""What the sections share: the yardstick, timers, checks, and tables that can replace themselves in the docs."""

import gc
import os
import platform
import re
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs" / "images"
VERDICTS = ("Target", "Met")


@dataclass
class Settings:
    """The options of the command line that the sections need."""

    data: Path = ROOT.parent / "shared" / "data"
    write: bool = False
    cpu_time: bool = False


settings = Settings()


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    """Return the seconds that one call takes, and its result. As in `timeit`, the garbage collector waits."""
    clock = time.process_time if settings.cpu_time else time.perf_counter
    gc.disable()
    try:
        started = clock()
        result = action()
        return clock() - started, result
    finally:
        gc.enable()


def best_of(repeats: int, action: Callable[[], Any]) -> float:
    """Return the least time of several calls."""
    return min(timed(action)[0] for _ in range(repeats))


def adjacency(n: int, edges: np.ndarray, weights: np.ndarray | None = None) -> csr_array:
    """Return the symmetric matrix of a graph on 0..n-1, with float64 data and int32 indices."""
    ends = edges[:, :2].astype(np.int32)
    data = np.ones(len(ends)) if weights is None else weights.astype(np.float64)
    return csr_array((np.tile(data, 2), (ends.T.ravel(), ends[:, ::-1].T.ravel())), shape=(n, n))


def one_pass(n: int, edges: np.ndarray) -> float:
    """Return the seconds of one pass: the best of 7 runs of SciPy's strong components on this graph."""
    matrix = adjacency(n, edges)
    return best_of(7, lambda: connected_components(matrix, directed=True, connection="strong"))


def check(holds: object, claim: str) -> None:
    """Stop the benchmark at a wrong answer. Unlike `assert`, this cannot be switched off."""
    if not holds:
        raise SystemExit(f"wrong answer: expected that {claim}")


def notice(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def figure(value: float) -> str:
    """Show a measurement with two or three significant digits."""
    return f"{value:,.0f}" if value >= 99.5 else f"{value:.1f}" if value >= 9.95 else f"{value:#.2g}"


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{figure(seconds * scale)} {unit}"


def at_most(value: float, target: float) -> list[str]:
    """Return the cells "Target" and "Met"."""
    return [f"≤ {target:g}", "yes" if value <= target else "**no**"]


def at_least(value: float, target: float) -> list[str]:
    """Return the cells "Target" and "Met"."""
    return [f"≥ {target:g}", "yes" if value >= target else "**no**"]


def table(key: str | None, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Publish a Markdown table. Floats are rounded, integers get separators, and None is an empty cell.

    The columns "Target" and "Met" are printed, but stay out of the docs. So does a table without a key.
    """
    columns = list(zip(headers, *([_cell(value) for value in row] for row in rows), strict=True))
    publish(key, _markdown([column for column in columns if column[0] not in VERDICTS]), printed=_markdown(columns))


def _markdown(columns: list[tuple[str, ...]]) -> str:
    widths = [max(3, *map(len, column)) for column in columns]
    lines = list(zip(*columns, strict=True))
    lines.insert(1, tuple("-" * width for width in widths))
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return figure(value)
    return f"{value:,}" if isinstance(value, int | np.integer) else "" if value is None else str(value)


def publish(key: str | None, text: str, printed: str | None = None) -> None:
    """Print `text`, or `printed`. With --write, put `text` between `<!-- bench:KEY -->` and its end in the docs."""
    print(printed or text, end="\n\n", flush=True)
    if key is None or not settings.write:
        return
    opening, closing = f"<!-- bench:{key} -->", f"<!-- /bench:{key} -->"
    between = re.compile(f"{re.escape(opening)}.*?{re.escape(closing)}", re.DOTALL)
    pages = [page for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")) if between.search(page.read_text("utf-8"))]
    for page in pages:
        page.write_text(between.sub(lambda _: f"{opening}\n\n{text}\n\n{closing}", page.read_text("utf-8")), "utf-8")
    if not pages:
        notice(f"no page has the markers {opening} and {closing}")


def machine() -> str:
    """Describe the hardware and the versions that a measurement depends on."""
    described = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", described.read_text()) if described.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("Numba", "NumPy", "SciPy", "networkx"))
    hardware = f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"
    clock = "processor" if settings.cpu_time else "wall-clock"
    return f"{hardware}; Python {platform.python_version()}, {libraries}; {clock} time."
