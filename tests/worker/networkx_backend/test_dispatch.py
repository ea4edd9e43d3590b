import math
import random
import subprocess
import sys
import warnings
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from cutstream.worker.engine import warm_up
from cutstream.worker.engine.compiling.kernels import POLICY
from cutstream.worker.networkx_backend import FUNCTIONS, dispatch

NODES = [7, "7", "007", (1, 2), frozenset("ab"), 2.5, 10**30, "", b"x", object(), -1, ("a", (None,)), True, "é"]


def ours(name, *args, **kwargs):
    return getattr(nx.connectivity if name not in dir(nx) else nx, name)(*args, backend="cutstream", **kwargs)


def theirs(name, *args, **kwargs):
    return getattr(nx.connectivity if name not in dir(nx) else nx, name)(*args, backend="networkx", **kwargs)


def outcome(side, *args, **kwargs):
    """An iterator's items, or the value, or the error; and whether it came before the first item was asked for."""
    lazily = False
    try:
        result = side(*args, **kwargs)
        lazily = hasattr(result, "__next__")
        return lazily, list(result) if lazily else result
    except (nx.NetworkXException, ValueError) as error:
        return lazily, (type(error), str(error))


def random_graph(seed, kind=nx.Graph):
    rng, G = random.Random(seed), kind()
    G.add_nodes_from(nodes := rng.sample(NODES, rng.randint(2, len(NODES))))
    G.add_edges_from(rng.sample(nodes, 2) for _ in range(rng.choice([1, 2, 4]) * len(nodes)))
    return rng, G


@pytest.mark.parametrize("seed", range(40))
def test_answers_are_networkxs_in_any_hashable_nodes(seed):
    rng, G = random_graph(seed)
    (s, t), k = rng.sample(list(G), 2), rng.randint(1, 4)
    for call in [
        ("edge_connectivity", G),
        ("edge_connectivity", G, None, None, None, 1),
        ("edge_connectivity", G, s, t),
        ("minimum_edge_cut", G, s, t),
        ("local_edge_connectivity", G, s, t),
        ("node_connectivity", G),
        ("node_connectivity", G, s, t),
        ("minimum_node_cut", G, s, t),
        ("is_biconnected", G),
        ("is_k_edge_connected", G, k),
        ("is_locally_k_edge_connected", G, s, t, k),
        ("bridges", G),
        ("has_bridges", G, s),
        ("bridge_components", G),
    ]:
        assert repr(sorted_sets(outcome(ours, *call))) == repr(sorted_sets(outcome(theirs, *call))), call
    for call in [
        ("k_edge_subgraphs", G, k),
        ("k_edge_components", G, k),
        ("articulation_points", G),
        ("biconnected_components", G),
    ]:
        assert sorted(map(repr, sorted_sets(list(ours(*call))))) == sorted(map(repr, sorted_sets(list(theirs(*call)))))
    assert set(map(frozenset, ours("bridges", G, s))) == set(map(frozenset, theirs("bridges", G, s)))
    if nx.is_connected(G):
        cut = ours("minimum_edge_cut", G)
        assert len(cut) == theirs("edge_connectivity", G) and not nx.is_connected(nx.restricted_view(G, [], cut))
        rest = nx.restricted_view(G, cut := ours("minimum_node_cut", G), [])
        assert len(cut) == theirs("node_connectivity", G) and (len(rest) == 1 or not nx.is_connected(rest))
        paths = list(ours("edge_disjoint_paths", G, s, t, cutoff=k))
        steps = [frozenset(step) for path in paths for step in pairwise(path)]
        assert len(paths) == min(k, theirs("edge_connectivity", G, s, t)) and len(set(steps)) == len(steps)
        assert all(nx.is_simple_path(G, path) and (path[0], path[-1]) == (s, t) for path in paths)


@pytest.mark.parametrize("seed", range(20))
def test_flows_are_networkxs_with_missing_negative_and_infinite_capacities(seed):
    rng, G = random_graph(seed)
    values = [0, 1, 2, 5, -1] + [0.25, 1.5, math.inf] * (seed % 2)
    nx.set_edge_attributes(G, {edge: rng.choice(values) for edge in G.edges if rng.random() < 0.85}, "mbps")
    for name in ("minimum_cut", "minimum_cut_value", "maximum_flow_value"):
        s, t = rng.sample(list(G), 2)
        assert outcome(ours, name, flowG=G, _s=s, _t=t, capacity="mbps") == outcome(theirs, name, G, s, t, "mbps")


def sorted_sets(value):
    """For comparing by `repr`, which tells 1 from True and from NumPy's 1."""
    if isinstance(value, set):
        return ["set", *sorted(map(repr, value))]
    return type(value)(map(sorted_sets, value)) if isinstance(value, list | tuple) else value


@pytest.mark.parametrize("seed", range(10))
def test_parallel_edges_are_no_bridges(seed):
    _, G = random_graph(seed, nx.MultiGraph)
    G.add_edge(loop := next(iter(G)), loop)
    assert set(map(frozenset, ours("bridges", G))) == set(map(frozenset, theirs("bridges", G)))
    assert set(ours("articulation_points", G)) == set(theirs("articulation_points", G))


@pytest.mark.parametrize("weights", [[0, 1, 5], [0.1, 0.25, 3], [2.0, 7.0], [np.int32(3), True], [1e-6, 999_999.5]])
@pytest.mark.parametrize("seed", range(8))
def test_stoer_wagner_has_networkxs_value_and_a_side_that_gives_it(seed, weights):
    rng, G = random_graph(seed)
    nx.add_path(G, list(G))
    nx.set_edge_attributes(G, {edge: rng.choice(weights) for edge in G.edges}, "cost")
    value, (one, other) = ours("stoer_wagner", G, "cost")
    assert value == pytest.approx(theirs("stoer_wagner", G, "cost")[0], abs=1e-9)
    assert value == pytest.approx(nx.cut_size(G, one, other, "cost"), abs=1e-9)
    assert one and other and {*one, *other} == set(G) and len(one + other) == len(G)


@pytest.mark.parametrize("seed", range(30))
def test_augmenting_reaches_k_or_as_much_as_the_offers_can(seed):
    rng, G = random_graph(seed)
    k, G = rng.randint(1, 3), nx.convert_node_labels_to_integers(G)  # networkx sorts its nodes here
    offers = {pair[:: rng.choice([1, -1])]: rng.choice([0, 1, 2.5]) for pair in nx.non_edges(G) if rng.random() < 0.4}
    for avail in (None, offers):
        full = nx.Graph([*G.edges, *(nx.non_edges(G) if avail is None else avail)])
        full.add_nodes_from(G)
        plan = list(ours("k_edge_augmentation", G, k, avail, partial=True))
        built = nx.compose(G, nx.Graph(plan))
        assert built.number_of_edges() == G.number_of_edges() + len(plan) and set(plan) <= set(avail or plan)
        assert sorted(map(sorted, nx.k_edge_subgraphs(built, k))) == sorted(map(sorted, nx.k_edge_subgraphs(full, k)))
        if not nx.is_k_edge_connected(full, k):
            with pytest.raises(nx.NetworkXUnfeasible):
                next(ours("k_edge_augmentation", G, k, avail))
        elif k == 1 or (k == 2 and avail is None):  # where networkx's plan is the best
            best = list(theirs("k_edge_augmentation", G, k, avail))
            assert sum((avail or {}).get(edge, 1) for edge in plan) == sum((avail or {}).get(edge, 1) for edge in best)


@pytest.mark.parametrize("G", [nx.Graph(), nx.empty_graph(1), nx.empty_graph(2), nx.Graph([(0, 1, {"weight": -1})])])
def test_errors_and_tiny_graphs_are_as_in_networkx(G):
    needs_k = ("is_k_edge_connected", "k_edge_subgraphs", "k_edge_components", "k_edge_augmentation")
    calls = [(name, G, k) for name in needs_k for k in (0, 1, 2, 10**30 if len(G) > 1 else 2)]
    local = {"edge_disjoint_paths", "local_edge_connectivity", "maximum_flow_value", "minimum_cut", "minimum_cut_value"}
    whole = [name for name in FUNCTIONS if "k_edge" not in name and name not in local]
    calls += [(name, G) for name in whole if (name, len(G)) != ("minimum_edge_cut", 2)]
    calls += [(name, G, *ends) for name in ("edge_connectivity", "minimum_edge_cut") for ends in ([0], [0, 0], [0, 9])]
    calls += [(name, G, *ends) for name in ("node_connectivity", "minimum_node_cut") for ends in ([0], [0, 1], [0, 9])]
    calls += [(name, G, 0, end) for name in local for end in (0, 1, 9)]
    calls += [("is_locally_k_edge_connected", G, 0, end, k) for end in (0, 1, 9) for k in (0, 1, 2)]
    for call in [*calls, ("bridges", G, 9), ("has_bridges", G, 9)]:
        assert outcome(ours, *call) == outcome(theirs, *call), call


@pytest.mark.parametrize(
    "call",
    [
        ("edge_connectivity", nx.DiGraph([(0, 1), (1, 0)])),
        ("k_edge_subgraphs", nx.DiGraph([(0, 1), (1, 0)]), 1),
        ("edge_connectivity", nx.MultiGraph([(0, 1), (1, 0)])),
        ("is_k_edge_connected", nx.complete_graph(4), 2.5),
        ("node_connectivity", nx.cycle_graph(4), 0, 0),
        ("local_edge_connectivity", nx.path_graph(2), 0, 1, None, None, nx.DiGraph()),
        ("minimum_cut", nx.Graph([(0, 1, {"capacity": 1 / 3})]), 0, 1),
        ("k_edge_augmentation", nx.path_graph(3), 2, {(0, 2): 1 / 3}),
        *[
            ("stoer_wagner", nx.Graph([(0, 1, {"weight": w})]))
            for w in (1 / 3, 1e-7, 10**400, Fraction(1, 3), 2**53 + 1)
        ],
    ],
)
def test_what_cannot_be_done_exactly_is_left_to_networkx(call):
    assert isinstance(dispatch.can_run(call[0], call[1:], {}), str)
    with pytest.raises(NotImplementedError):
        ours(*call)
    with pytest.raises(NotImplementedError):
        getattr(dispatch, call[0])(*call[1:])  # as networkx 3.2 calls it, without asking `can_run`


def test_by_priority_the_machine_code_that_is_there_is_found():
    warm_up(queries=())
    assert dispatch._machine_code_seconds() == (math.inf if POLICY.mode == "never" else 0)


def test_by_priority_networkx_keeps_what_it_answers_from_a_degree_or_one_search(monkeypatch):
    monkeypatch.setattr(dispatch, "_forgone", 1e9)  # so that importing counts for nothing
    monkeypatch.setattr(dispatch, "_machine_code_seconds", lambda: 0.0)
    whole, with_leaf = nx.cycle_graph(3000), nx.cycle_graph(3000)
    with_leaf.add_edge(0, "leaf")
    in_pieces = nx.disjoint_union(nx.cycle_graph(3), whole)
    assert dispatch.should_run("is_k_edge_connected", (with_leaf, 2), {}) is not True
    for name, *rest in [("is_k_edge_connected", 2), ("edge_connectivity",), ("minimum_edge_cut",)]:
        assert dispatch.should_run(name, (whole, *rest), {}) is True
        assert dispatch.should_run(name, (in_pieces, *rest), {}) is not True


def test_a_weight_that_was_assigned_in_place_counts_without_a_warning():
    G = nx.path_graph(2)
    with warnings.catch_warnings(action="error"):
        for weight in (3, 4):
            G[0][1]["weight"] = weight
            assert ours("stoer_wagner", G)[0] == weight


def test_cut_vertices_take_linear_memory():
    assert list(ours("articulation_points", nx.path_graph(30_000))) == list(range(1, 29_999))


def test_by_priority_only_a_graph_that_is_worth_it_loads_the_engine():
    script = """
import sys, networkx as nx
assert not {"numba", "numpy", "redis"} & sys.modules.keys()
assert {name for name in sys.modules if name.startswith("cutstream.protocol.")} <= {"cutstream.protocol.display"}
nx.config.backend_priority = ["cutstream"]
assert nx.stoer_wagner(nx.karate_club_graph())[0] == 3 and nx.edge_connectivity(nx.cycle_graph(3, nx.DiGraph)) == 1
assert "numba" not in sys.modules
from cutstream.worker.networkx_backend import dispatch
calls, function = [], dispatch.stoer_wagner
dispatch.stoer_wagner = lambda *args, **kwargs: calls.append(1) or function(*args, **kwargs)
assert nx.stoer_wagner(nx.cycle_graph(3000))[0] == 2 and calls
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_without_machine_code_a_call_runs_uncompiled_or_waits_until_networkx_has_spent_as_long(monkeypatch):
    monkeypatch.setattr(dispatch, "_machine_code_seconds", lambda: 1.0)
    monkeypatch.setattr(dispatch, "_forgone", 0.0)
    assert dispatch.should_run("stoer_wagner", (nx.cycle_graph(1000),), {}) is True
    verdicts = [dispatch.should_run("bridges", (G,), {}) for G in [nx.cycle_graph(3000)] * 50]
    assert "cost more" in verdicts[0] and verdicts[-1] is True
