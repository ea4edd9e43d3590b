"""Cold queries on each family at two sizes. Growth is that of the time an edge: 1 is linear, and 10 is quadratic."""

from benchmarks.cold import Timing, time_cuts, time_groups
from benchmarks.common import figure, table
from benchmarks.families import Member, with_real_ones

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


def _time(member: Member, repeats: int) -> list[Timing]:
    cuts = time_cuts(member.graph, repeats, member.cuts, QUERIES)
    return [*cuts.values(), time_groups(member.graph, member.k, repeats, member.sizes)]
