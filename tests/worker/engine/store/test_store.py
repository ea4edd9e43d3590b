import numpy as np
import pytest

from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.names import Names
from tests.model import Model, ordered


def stored_arcs(store):
    arcs = {}
    for vertex, (start, degree, _) in enumerate(store.rows[: store.vertex_limit].tolist()):
        for target, edge in zip(store.targets[start:][:degree], store.arc_edges[start:][:degree], strict=True):
            assert sorted((vertex, target)) == [store.edges[edge]["u"], store.edges[edge]["v"]]
            arcs[vertex, int(target)] = int(store.weights[edge]) if store.multigraph else 1
    return arcs


@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize("vertices", [2, 12, 150])
def test_the_store_holds_what_was_inserted_and_not_deleted(vertices, multigraph):
    rng = np.random.default_rng(vertices)
    store, model = Store(multigraph), Model(multigraph)
    store.reserve_vertices(vertices)
    for _ in range(60):
        ends = rng.integers(0, vertices, (rng.choice([1, 20, 900]), 2), dtype=np.int32)
        amounts = rng.integers(1, 4 if multigraph else 2, len(ends))
        method = rng.choice(["insert", "delete"])
        before = len(model.edges)
        outcome = getattr(store, method)(ends, amounts)
        getattr(model, method)(np.column_stack([ends, amounts]).tolist())
        assert len(outcome.changed) == abs(len(model.edges) - before)
        assert stored_arcs(store) == model.edges | {(v, u): weight for (u, v), weight in model.edges.items()}
        assert (store.edge_count, store.total_weight) == (len(model.edges), sum(model.edges.values()))
        assert store.degrees().sum() == 2 * store.total_weight
        assert (store.find(ends) >= 0).tolist() == [tuple(sorted(pair)) in model.edges for pair in ends.tolist()]


def test_names_keep_their_numbers_and_their_order_under_churn():
    rng = np.random.default_rng(0)
    pool = [*range(-150, 150), -(2**63), 2**63 - 1, *(f"v{index}" for index in range(100))]
    names, numbers = Names(), {}
    for _ in range(200):
        table = [pool[index] for index in rng.integers(0, len(pool), 40)]
        codes, create = rng.integers(0, 40, 30), rng.random() < 0.6
        found = dict(zip([table[code] for code in codes], names.numbers(codes, table, create).tolist(), strict=True))
        assert all(numbers.get(name, number if create else -1) == number for name, number in found.items())
        if create:
            numbers |= found
        else:
            names.remove(np.array([numbers.pop(name) for name in found if name in numbers], np.int32))
        roster = names.roster()
        assert roster.names.tolist() == ordered(numbers)
        assert roster.members.tolist() == [numbers[name] for name in ordered(numbers)]
        assert len(set(numbers.values())) == len(names) <= names.limit <= len(pool)
