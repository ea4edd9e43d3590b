"""Cold queries on a shuffled mesh of degree 4, where no cluster can be grown and nearly every step misses the cache."""

from benchmarks import graphs, reference
from benchmarks.checks import check_mincut
from benchmarks.cold import first_query, time_groups
from benchmarks.common import at_most, table

TARGET = 4  # passes


def run(quick: bool) -> None:
    mesh, repeats = graphs.tetrahedra(4_000 if quick else 38_500), 2 if quick else 5
    rows = []
    for lightest in (1, 50):  # with the second, no edge is heavier than the least degree
        graph = graphs.weighted(mesh, lightest, 100)
        timing = first_query(graph, "mincut", repeats)
        check_mincut(graph, timing.result, reference.minimum_cuts(graph, timing.result.value)[0])
        rows.append([f"{lightest} to 100", "mincut", timing.passes])
    rows.append(["None", "kecs=3", time_groups(mesh, 3, repeats).passes])
    rows = [[len(mesh.edges), *row, *at_most(row[-1], TARGET)] for row in rows]
    table("meshes", ["Edges", "Weights", "Query", "Passes", "Target", "Met"], rows)
