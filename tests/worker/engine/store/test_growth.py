import os
import pickle
import sys

import numpy as np
import pytest

from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.store import growth


def arcs_of(store):
    rows = store.rows[: store.vertex_limit]
    at = np.concatenate([np.arange(start, start + degree) for start, degree, _ in rows.tolist()])
    arcs = np.stack([np.repeat(np.arange(len(rows)), rows["degree"]), store.targets[at]], axis=1)
    assert np.array_equal(np.sort(arcs, axis=1), store.ends(store.arc_edges[at]))
    return arcs.astype(np.int32), store.arc_edges[at]


@pytest.mark.parametrize(("multigraph", "reserve"), [(False, 0), (True, 2), (False, 64)])
def test_a_store_that_grows_by_degrees_holds_the_same_edges(multigraph, reserve, monkeypatch):
    monkeypatch.setattr(growth, "LARGE", 500)
    monkeypatch.setattr(growth, "_RESERVE", reserve)
    rng, graph, edges = np.random.default_rng(reserve), DynamicGraph(multigraph), set()
    graph.add_vertices(range(600))
    store, hashing, sweeping, freed = graph._core.store, 0, 0, 0
    for turn in range(300):
        new = {(u, v) for u, v in np.sort(rng.integers(0, 600, (3000 if turn == 200 else 80, 2))).tolist() if u < v}
        gone = [edges.pop() for _ in range(min(len(edges), 10))]
        graph.delete(gone[1:])
        graph.delete(gone[:1])
        graph.insert(list(new - edges))
        edges |= new
        hashing, sweeping = hashing + (store._next is not None), sweeping + (store._sweep is not None)
        freed += len(store.targets) > 1024 and not store.targets[:1024].any()
        if turn % 23 == 0:
            arcs, numbers = arcs_of(store)
            assert np.array_equal(store.find(arcs), numbers)
            assert {(u, v) for u, v in arcs.tolist() if u < v} == edges
            assert np.count_nonzero(store.slots) == len(edges)
    assert hashing > 10 and (reserve < 64 or (sweeping > 10 and freed > 10))


@pytest.mark.parametrize("protocol", [4, 5])
@pytest.mark.parametrize("large", [500, growth.LARGE])
@pytest.mark.parametrize("multigraph", [False, True])
def test_a_graph_that_was_pickled_goes_on_growing(multigraph, large, protocol, monkeypatch):
    monkeypatch.setattr(growth, "_IN_PLACE", 500)
    monkeypatch.setattr(growth, "LARGE", large)
    first, *later = np.random.default_rng(0).integers(0, 300, (4, 1000, 2))
    graph = DynamicGraph(multigraph)
    graph.insert(first)
    twin = pickle.loads(pickle.dumps(graph, protocol))
    for batch in np.concatenate(later).reshape(-1, 100, 2):
        graph.insert(batch)
        twin.insert(batch)
    assert twin.edges() == graph.edges() and twin.mincut().value == graph.mincut().value


@pytest.mark.parametrize("multigraph", [False, True])
def test_loading_an_empty_store_gives_what_inserting_does(multigraph):
    ends = np.random.default_rng(0).integers(0, 30, (400, 2), np.int32)
    amounts, found = np.arange(1, 401)[: 400 * multigraph], []
    for parts in ([slice(400)], [slice(1), slice(1, 400)]):
        store = growth.GrowingStore(multigraph)
        store.reserve_vertices(33)
        outcomes = [store.insert(ends[part], amounts[part]) for part in parts]
        columns = [*map(np.concatenate, zip(*outcomes, strict=True)), *arcs_of(store), store.find(ends)]
        found.append([*(column.tolist() for column in (*columns, store.degrees())), store.total_weight])
    assert found[0] == found[1]


@pytest.mark.skipif(sys.platform != "linux", reason="it is about how Linux accounts for memory")
def test_a_process_can_fork_with_more_space_reserved_than_the_machine_has_memory():
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    arrays = [growth._reserved(memory // growth._RESERVE // 2, np.uint8) for _ in range(16)]
    if not (child := os.fork()):
        os._exit(int(arrays[-1][0]))
    assert os.waitpid(child, 0)[1] == 0
