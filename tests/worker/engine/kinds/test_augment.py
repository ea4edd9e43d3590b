import random
from collections import Counter
from itertools import combinations, combinations_with_replacement

import networkx as nx
import pytest

from cutstream import DynamicGraph
from tests import failure_oracle, oracle
from tests.model import ordered
from tests.worker.engine.kinds.changing import NAMES, Changing

FEW = NAMES[:6]


def cost_of(rows):
    return sum(cost for *_, cost in rows)


def has_plan(model, values, k, links, parallel):
    pairs = [pair for pair in combinations(ordered(model.vertices), 2) if parallel or pair not in model.edges]
    plans = (combinations_with_replacement if parallel else combinations)(pairs, links)
    return any(failure_oracle.holds(values, plan, k) for plan in plans)


def check_free_links(changing):
    model, parallel = changing.scope(True), changing.may_be_parallel
    values, least = (
        failure_oracle.cuts(model.vertices, model.edges),
        oracle.minimum_cuts(model.vertices, model.edges)[0],
    )
    for k in {1, 2, 3, 5, (least or 0) + 1}:
        if not parallel and k >= len(model.vertices) > 1:
            with pytest.raises(ValueError, match="impossible"):
                changing.graph.augment(k, **changing.options)
            continue
        plan = changing.graph.augment(k, **changing.options)
        assert failure_oracle.holds(values, plan.edges, k) and plan.lower_bound <= plan.cost == len(plan.edges)
        assert parallel or len({*plan.edges} - {*model.edges}) == plan.cost
        assert not 0 < plan.lower_bound <= 4 or not has_plan(model, values, k, plan.lower_bound - 1, parallel)
        if k <= 2 or (parallel and k - 1 == least):
            assert plan.cost == plan.lower_bound


def check_candidates(changing):
    model, rng = changing.scope(True), changing.rng
    offered = [(*rng.choice(list(combinations(FEW, 2))), rng.randint(0, 40) / 4) for _ in range(9)]
    usable = [row for row in offered if {*row[:2]} <= model.vertices]
    if not changing.may_be_parallel:
        cheapest = {row[:2]: row for row in sorted(usable, key=lambda row: -row[2])}
        usable = [row for pair, row in cheapest.items() if pair not in model.edges]
    values = failure_oracle.cuts(model.vertices, model.edges)
    plans = sorted(
        ([usable[at] for at in chosen] for chosen in failure_oracle.subsets(range(len(usable)))), key=cost_of
    )
    for k in (1, 2, 3):
        if not failure_oracle.holds(values, usable, k):
            with pytest.raises(ValueError, match=r"the cut around|impossible"):
                changing.graph.augment(k, offered, **changing.options)
            continue
        plan = changing.graph.augment(k, offered, **changing.options)
        best = next(cost_of(rows) for rows in plans if failure_oracle.holds(values, rows, k))
        assert failure_oracle.holds(values, plan.edges, k)
        assert plan.lower_bound <= best == plan.cost == sum(plan.costs)
        assert Counter((*edge, cost) for edge, cost in zip(plan.edges, plan.costs, strict=True)) <= Counter(usable)


@pytest.mark.parametrize("check", [check_free_links, check_candidates])
@pytest.mark.parametrize("seed", range(32))
def test_a_plan_is_enough_and_as_cheap_as_promised_on_a_changing_graph(seed, check):
    for _ in (changing := Changing(seed, FEW)).steps(2):
        check(changing)


@pytest.mark.parametrize("seed", range(20))
def test_two_is_reached_with_the_fewest_links_from_any_forest_of_rings(seed):
    network = nx.gnm_random_graph(60, 30 + 2 * seed, seed=seed)
    graph = DynamicGraph()
    graph.add_vertices(network)
    graph.insert(network.edges)
    plan = graph.augment(2)
    assert plan.cost == plan.lower_bound <= len(list(nx.k_edge_augmentation(network, 2)))
    graph.insert(plan.edges)
    assert graph.mincut().value >= 2


def test_the_cut_that_no_candidate_crosses_is_named():
    graph = DynamicGraph()
    graph.insert([*combinations("abc", 2), *nx.utils.pairwise("cdefgh")])
    with pytest.raises(ValueError, match=r"around a, b, c has 1 link \(c -- d\), and no candidate crosses it"):
        graph.augment(2, [("d", "h", 1), ("e", "g", 1)])


def test_a_k_that_is_far_off_is_refused_at_once():
    graph = DynamicGraph(multigraph=True)
    graph.insert([("a", "b")])
    assert graph.augment(3).edges == [("a", "b")] * 2
    with pytest.raises(ValueError, match="lower k"):
        graph.augment(2**62)


def test_the_plan_does_not_depend_on_the_order_of_updates():
    edges, offered = list(nx.random_labeled_tree(30, seed=1).edges), list(combinations(range(30), 2))
    plans = []
    for seed in range(2):
        graph, rng = DynamicGraph(), random.Random(seed)
        graph.insert(rng.sample(edges, len(edges)))
        rows = [(u, v, (u * v) % 7) for u, v in rng.sample(offered, len(offered))]
        plans.append([graph.augment(3), graph.augment(3, rows)])
    assert plans[0] == plans[1]
