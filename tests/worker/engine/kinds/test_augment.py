import random
from collections import Counter
from itertools import combinations, combinations_with_replacement

import networkx as nx
import pytest

from cutstream import DynamicGraph
from tests import failure_oracle, oracle
from tests.worker.engine.kinds.changing import NAMES, changing_graphs

FEW = NAMES[:6]


def cost_of(rows):
    return sum(cost for *_, cost in rows)


def has_plan(model, values, k, links):
    pairs = list(combinations(sorted(model.vertices, key=oracle.order), 2))
    if model.multigraph:
        plans = combinations_with_replacement(pairs, links)
    else:
        plans = combinations([pair for pair in pairs if pair not in model.edges], links)
    return any(failure_oracle.holds(values, plan, k) for plan in plans)


@pytest.mark.parametrize("seed", range(30))
def test_free_links_are_enough_and_as_few_as_promised(seed):
    for graph, model, options, _ in changing_graphs(seed, steps=3, names=FEW):
        values, least = failure_oracle.cuts(model.vertices, model.edges), graph.mincut(**options).value or 0
        for k in {1, 2, 3, 5, least + 1}:
            if not model.multigraph and k >= len(model.vertices) > 1:
                with pytest.raises(ValueError, match="impossible"):
                    graph.augment(k, **options)
                continue
            plan = graph.augment(k, **options)
            assert failure_oracle.holds(values, plan.edges, k) and plan.lower_bound <= plan.cost == len(plan.edges)
            assert model.multigraph or len({*plan.edges} - {*model.edges}) == plan.cost
            assert not 0 < plan.lower_bound <= 4 or not has_plan(model, values, k, plan.lower_bound - 1)
            if k <= 2 or (model.multigraph and k == least + 1):
                assert plan.cost == plan.lower_bound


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


@pytest.mark.parametrize("seed", range(30))
def test_candidates_are_enough_and_the_bound_is_true(seed):
    for graph, model, options, rng in changing_graphs(seed, steps=2, names=FEW):
        offered = [(*rng.choice(list(combinations(FEW, 2))), rng.randint(0, 40) / 4) for _ in range(9)]
        usable = [row for row in offered if {*row[:2]} <= model.vertices]
        if not model.multigraph:
            cheapest = {row[:2]: row for row in sorted(usable, key=lambda row: -row[2])}
            usable = [row for pair, row in cheapest.items() if pair not in model.edges]
        values = failure_oracle.cuts(model.vertices, model.edges)
        for k in (1, 2, 3):
            if not failure_oracle.holds(values, usable, k):
                with pytest.raises(ValueError, match=r"the cut around|impossible"):
                    graph.augment(k, offered, **options)
                continue
            plan = graph.augment(k, offered, **options)
            plans = ([usable[at] for at in chosen] for chosen in failure_oracle.subsets(range(len(usable))))
            best = next(cost_of(rows) for rows in sorted(plans, key=cost_of) if failure_oracle.holds(values, rows, k))
            assert failure_oracle.holds(values, plan.edges, k)
            assert plan.lower_bound <= best == plan.cost == sum(plan.costs)
            assert Counter((*edge, cost) for edge, cost in zip(plan.edges, plan.costs, strict=True)) <= Counter(usable)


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
