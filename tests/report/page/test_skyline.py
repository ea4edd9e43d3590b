"""The picture of a hierarchy."""

import re
from itertools import combinations

import pytest

from cutstream import DynamicGraph
from cutstream.report.page.skyline import draw_hierarchy


def blocks(rows):
    graph = DynamicGraph(multigraph=True)
    graph.insert(rows)
    found = re.findall(r'<rect x="(.*?)" y="(.*?)" width="(.*?)" height="(.*?)"', draw_hierarchy(graph.hierarchy()))
    return [tuple(map(float, block)) for block in found]


def test_a_group_stands_on_its_parent_and_is_as_wide_as_it_is_large():
    base, four, three = blocks([*combinations(range(4), 2), *combinations(range(4, 7), 2), (0, 4), (0, 7)])
    assert [block[2] / base[2] for block in (four, three)] == pytest.approx([4 / 8, 3 / 8], abs=0.01)
    assert [block[1] + block[3] for block in (four, three)] == pytest.approx([base[1]] * 2, abs=1)
    assert base[0] < four[0] < four[0] + four[2] < three[0] and four[1] < three[1]


@pytest.mark.parametrize("weight", [lambda at: at + 1, lambda at: 1.005**at / 1000, lambda at: 1 + at % 2])
def test_thousands_of_groups_give_a_small_picture_inside_its_frame(weight):
    drawn = blocks([(at, at + 1, weight(at)) for at in range(5000)])
    assert 0 < len(drawn) < 1000
    assert all(x >= 0 and x + width <= 960 and y >= 0 and 0 < height < 340 - y for x, y, width, height in drawn)
