"""Listing is checked against brute force with the kernel, in tests/worker/engine/cuts/test_cactus.py."""

from itertools import islice

from cutstream.protocol.model.cactus_cuts import most_balanced_side, sides


def test_without_a_cut_nothing_is_listed_and_the_balanced_side_is_a_smallest_component():
    components = [[1, 2, 3], ["b", "c"], [7, "z"]]
    assert list(sides(components, [], [])) == list(sides([[1]], [], [])) == list(sides([], [], [])) == []
    assert most_balanced_side(components, [], []) == [7, "z"]
    assert most_balanced_side([[1]], [], []) == most_balanced_side([], [], []) == []


def test_equal_sides_go_to_the_smallest_name_and_integers_come_first():
    assert list(sides([["a", "b"], ["c", 9]], [(0, 1)], [])) == [[9, "c"]]


def test_a_long_cycle_is_read_lazily():
    n = 20_000
    cactus = [[v] for v in range(n)], [], [list(range(n))]
    assert [len(side) for side in islice(sides(*cactus), 3)] == [1, 2, 3]
    assert len(most_balanced_side(*cactus)) == n // 2


def test_a_deep_tree_needs_no_recursion():
    n = 20_000
    assert most_balanced_side([[v] for v in range(n)], [(v, v + 1) for v in range(n - 1)], []) == list(range(n // 2))
