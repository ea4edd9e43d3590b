"""Cold queries beside networkx, igraph and chszlablib. A peer that is not installed is left out."""

from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from typing import NamedTuple

from benchmarks import graphs
from benchmarks.cold import Timing, time_cuts, time_groups
from benchmarks.common import IMAGES, duration, notice, publish, settings, table
from benchmarks.graphs import Graph
from benchmarks.rivals import RIVALS, race

US = "cutstream"


class Outcome(NamedTuple):
    """`seconds` is None without a right answer, and the limit if time ran out."""

    text: str
    seconds: float | None = None
    finished: bool = False


class Row(NamedTuple):
    graph: str
    edges: int
    query: str
    headline: bool
    outcomes: dict[str, Outcome]


def _cases(quick: bool) -> Iterator[tuple[str, Graph, str, Timing, bool]]:
    """Yield each graph and query, our own checked timing, and whether the README shows it."""
    if facebook := graphs.real("facebook"):
        core = graphs.core(facebook, 20)
        for query, timing in time_cuts(core, 7, None, ("mincut", "cactus")).items():
            yield "facebook, 20-core", core, query, timing, True
        yield "facebook", facebook, "kecs=20", time_groups(facebook, 20, 7), True
    small = graphs.ring_of_clusters(20, size=50)  # small enough for every peer
    yield "small ring", small, "mincut", time_cuts(small, 7)["mincut"], False
    yield "small ring", small, "kecs=9", time_groups(small, 9, 7), False
    ring = graphs.ring_of_clusters(50 if quick else 200)
    for query, timing in time_cuts(ring, 3, None, ("mincut", "cactus")).items():
        yield "ring of 10 clusters", ring, query, timing, query == "mincut"
    if quick:
        return
    for name, graph, known in (
        ("random", graphs.random_graph(10_000, 200), None),
        ("torus", graphs.torus(100, 100), (4, 10_000)),
    ):
        for query, timing in time_cuts(graph, 3, known, ("mincut", "cactus")).items():
            yield name, graph, query, timing, (name, query) == ("random", "cactus")


def _outcome(peer: str, graph: Graph, query: str, ours: Timing, limit: float) -> Outcome:
    kind = query.partition("=")[0]
    if kind not in RIVALS[peer].queries:
        return Outcome("–")
    try:
        runs = race(RIVALS[peer], graph, query, limit)
    except ChildProcessError:
        return Outcome("crashed")
    if not runs:
        return Outcome(f"> {limit:g} s", limit)
    expected = sorted(map(len, ours.result.groups)) if kind == "kecs" else ours.result.value
    if any(answer != expected for _, answer in runs):
        return Outcome("wrong")
    return _finished(min(seconds for seconds, _ in runs))


def _finished(seconds: float) -> Outcome:
    return Outcome(duration(seconds), seconds, True)


def run(quick: bool) -> None:
    peers, limit = [peer for peer in RIVALS if find_spec(peer)], 2 if quick else 10
    if missing := [peer for peer in RIVALS if peer not in peers]:
        notice(f"skipping {' and '.join(missing)}: install with .venv/bin/pip install -e '.[peers]'")
    rows = []
    for name, graph, query, ours, headline in _cases(quick):
        outcomes = {US: _finished(ours.seconds)} | {peer: _outcome(peer, graph, query, ours, limit) for peer in peers}
        rows.append(Row(name, len(graph.edges), query, headline, outcomes))
    for key, shown in (("peers", rows), ("headline", [row for row in rows if row.headline])):
        cells = [[*row[:3], *(outcome.text for outcome in row.outcomes.values())] for row in shown]
        table(key, ["Graph", "Edges", "Query", US, *peers], cells)
    publish("peer-versions", f"Measured with {', '.join(f'{peer} {version(peer)}' for peer in peers)}.")
    if settings.write:
        _plot(rows, limit)


def _plot(rows: list[Row], limit: float) -> None:
    from matplotlib.figure import Figure

    colours = {US: "#0072b2", "chszlablib": "#e69f00", "igraph": "#009e73", "networkx": "#cc79a7"}
    figure = Figure(figsize=(8, 1.4 + 0.42 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for tool, marker, shift in zip(colours, "osD^", (0, 0, -0.14, 0.14), strict=True):
        outcomes = [(y + shift, row.outcomes[tool]) for y, row in enumerate(rows) if tool in row.outcomes]
        for finished, shape, label in ((True, marker, tool), (False, ">", None)):
            points = [(at.seconds, y) for y, at in outcomes if at.seconds and at.finished == finished]
            if outcomes:
                fill = colours[tool] if finished else "white"
                xs, ys = [x for x, _ in points], [y for _, y in points]
                axes.plot(xs, ys, shape, color=colours[tool], markerfacecolor=fill, markersize=7, label=label)
    axes.plot([], [], ">", color="grey", markerfacecolor="white", label=f"stopped at {limit:g} s")
    axes.set(xscale="log", xlim=(1e-4, 2 * limit), ylim=(len(rows) - 0.5, -0.5), xlabel="Time of a first query")
    axes.set_xticks([1e-4, 1e-3, 1e-2, 0.1, 1, 10], ["0.1 ms", "1 ms", "10 ms", "100 ms", "1 s", "10 s"])
    axes.set_yticks(range(len(rows)), [f"{row.graph}: {row.query}" for row in rows])
    axes.grid(color="#e4e4e4")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    IMAGES.mkdir(exist_ok=True)
    figure.savefig(IMAGES / "peers.png", dpi=130)
