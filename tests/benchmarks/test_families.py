import pytest

from benchmarks import checks
from benchmarks.families import FAMILIES
from tests.benchmarks.test_checks import loaded


@pytest.mark.parametrize("name", FAMILIES)
def test_the_formulas_the_reference_and_the_engine_agree(name):
    graph, k, cuts, sizes = FAMILIES[name](2000 if "hubs" in name or "50" in name else 300)
    dynamic = loaded(graph)
    checks.check_cactus(graph, dynamic.cactus())
    checks.check_groups(graph, dynamic.kecs(k))
    assert cuts is None or cuts == (dynamic.cactus().value, dynamic.cactus().count)
    assert sizes is None or sizes == list(map(len, dynamic.kecs(k).groups))
