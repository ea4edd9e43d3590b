import random
from collections import Counter
from itertools import groupby

import pytest

from tests.producer.files.reading import read


def final_weights(result):
    weights = Counter()
    for op, edge, weight in zip(result.ops, result.edges, result.weights, strict=True):
        pair = frozenset(edge)
        weights[pair] = weights[pair] + weight if op == "insert" else max(0, weights[pair] - weight)
    return weights


@pytest.mark.parametrize("names", [range(12), ["a", "a ", "b", "b ", *"cdefgh", 7, "7 "]], ids=["integers", "text"])
def test_a_regrouped_log_leaves_the_same_graph_in_far_fewer_updates(names):
    chance = random.Random(0)
    rows = [(chance.choice("+-"), *chance.sample(names, 2), chance.randint(1, 5)) for _ in range(1000)]
    text = "op,from,to,weight\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    ordered, regrouped = read(text, multigraph=True), read(text, multigraph=True, final_only=True)
    assert final_weights(regrouped) == final_weights(ordered)
    assert regrouped.summary == ordered.summary
    assert 5 * len(list(groupby(regrouped.ops))) < len(list(groupby(ordered.ops)))


def test_a_log_with_times_keeps_its_order():
    result = read("time,op,from,to\n1,add,a,b\n2,remove,a,b\n3,add,b,c\n", need_times=True, final_only=True)
    assert result.times == [1, 2, 3]
