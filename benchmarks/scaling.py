"""Cold queries on each family at two sizes. Growth is that of the time an edge: 1 is linear, and 10 is quadratic."""

from benchmarks.cold import Timing, time_cuts, time_groups
from benchmarks.common import at_most, figure, table
from benchmarks.families import SLOWEST, Member, with_real_ones

QUERIES = ("mincut", "cactus")


def run(quick: bool) -> None:
    edges, repeats = (3_000, 1) if quick else (20_000, 2)
    rows = []
    for name, family in with_real_ones().items():
        small, large = family(edges), family(10 * edges)
        ratio = len(large.graph.edges) / len(small.graph.edges)
        pairs = zip(_time(small, 3), _time(large, repeats), strict=True)
        cells = [f"{figure(late.passes)} (× {late.seconds / early.seconds / ratio:.1f})" for early, late in pairs]
        rows.append([name, large.graph.n, len(large.graph.edges), large.k, *cells])
    table("scaling", ["Family", "Vertices", "Edges", "k", *QUERIES, "kecs"], rows)
    headers = ["Family", "Query", "Edges", "Passes at a tenth", "Passes", "Target", "Met"]
    table("slowest", headers, [_slowest(name, quick) for name in SLOWEST])


def _slowest(name: str, quick: bool) -> list[object]:
    family, query, edges, target = SLOWEST[name]
    passes = []
    for size in (edges // 10, edges):
        graph, k, cuts, _ = family(size // 10 if quick else size)
        timing = time_groups(graph, k, 3) if query == "kecs" else time_cuts(graph, 3, cuts, (query, "cactus"))[query]
        passes.append(timing.passes)
    return [name, query, len(graph.edges), *passes, *at_most(passes[1], target)]


def _time(member: Member, repeats: int) -> list[Timing]:
    cuts = time_cuts(member.graph, repeats, member.cuts, QUERIES)
    return [*cuts.values(), time_groups(member.graph, member.k, repeats, member.sizes)]
