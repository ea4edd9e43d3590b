import random

import numpy as np
import pytest

from cutstream.protocol.model.names import encode_names
from cutstream.worker.engine.compiling.jit import NONE
from cutstream.worker.engine.store.names import Names


def numbers(names, chosen, create=False):
    return names.numbers(*encode_names(chosen), create=create)


@pytest.mark.parametrize("seed", range(6))
def test_the_roster_follows_names_that_come_and_go(seed):
    rng, names, present = random.Random(seed), Names(), set()
    pools = [*range(-50, 200), 2**62], [f"v{number}" for number in range(250)]
    for _ in range(120):
        pool = rng.choice([*pools, pools[0] + pools[1]])
        chosen = rng.sample(pool, rng.choice([1, 1, 3, 100, len(pool)]))
        if rng.random() < 0.5:
            numbers(names, chosen, create=True)
            present.update(chosen)
        elif chosen := [name for name in chosen if name in present]:
            names.remove(numbers(names, chosen))
            present.difference_update(chosen)
        if rng.random() < 0.7:
            roster, expected = names.roster(), sorted(present, key=lambda name: (isinstance(name, str), name))
            assert roster.names.tolist() == names.named(roster.members).tolist() == expected
            assert roster.members.tolist() == [names.number(name) for name in expected]
            assert roster.rank[roster.members].tolist() == list(range(len(expected)))
            assert np.count_nonzero(roster.rank != NONE) == len(expected) and len(roster.rank) == names.limit
            assert {names.number(name) for name in pool if name not in present} <= {NONE}


def test_a_new_name_is_compared_with_few_others():
    comparisons = []

    class Counted(str):
        def __lt__(self, other):
            comparisons.append(other)
            return str.__lt__(self, other)

    names = Names()
    names.numbers(np.arange(1000), [Counted(f"v{number}") for number in range(1000)], create=True)
    names.roster()
    comparisons.clear()
    names.numbers(np.arange(1), [Counted("v500a")], create=True)
    assert len(names.roster().members) == 1001
    assert 0 < len(comparisons) < 30
