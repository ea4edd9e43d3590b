import asyncio
import json

import pytest

from cutstream import AsyncClient, Check, Client, DynamicGraph, InputWarning, check
from tests.network_model import TYPES, Network
from tests.service import GRAPH, served

FAILS = ["all", "all", "links", "links,vertices"]


@pytest.mark.filterwarnings("ignore:The plan has no")
@pytest.mark.parametrize("seed", range(24))
def test_a_check_lists_the_counts_that_brute_force_finds_lower_and_higher(seed):
    today, fail = Network(seed), FAILS[seed % 4]
    plan, rng = today.copy(), today.rng
    for _ in range(seed % 3 * 3):
        plan.change(marking=False)
    if seed % 3 == 2:
        today, plan = plan, today
    gone = rng.sample(today.failures(TYPES), rng.choice([0, 1, 2] if seed % 3 else [1, 2]))
    what_ifs = {f"without_{word}": [name for what, name in gone if what == TYPES[word]] for word in TYPES}
    planned = plan.graph() if seed % 3 else None
    if set(today.sources) - today.vertices - plan.vertices:
        return
    found = today.graph().check(today.sources, planned, fail=fail.split(","), **what_ifs)

    taken = {site for it in (today, plan) for site in it.vertices if it.takes(gone, ("vertex", site))}
    before, after = today.counts(fail), plan.counts(fail, gone)
    worse, better = set(), set()
    for site in today.vertices - taken:
        moves = {name: (count, after.get(site, {}).get(name, 0)) for name, count in before[site].items()}
        falls, rises = ([name for name, (old, new) in moves.items() if sign * (new - old) > 0] for sign in (-1, 1))
        listed = [fail] if fail in (falls or rises) else falls or rises
        (worse if falls else better).update((site, name, *moves[name]) for name in listed)
    for changes, expected in ((found.worse, worse), (found.better, better)):
        assert {(it.vertex, it.fail, it.before, it.after) for it in changes} == expected
        for it in changes:
            assert len(it.cause) == it.after % 2
            assert not it.cause or it.vertex not in plan.reached(it.cause, gone)
    new = plan.vertices - today.vertices - taken
    assert {site.vertex: site.count for site in found.new} == {site: after[site][fail] for site in new}
    assert Check.from_fields(json.loads(json.dumps(found.to_fields()))) == found


@pytest.mark.filterwarnings("ignore:The plan")
@pytest.mark.parametrize("seed", range(12))
def test_a_plan_without_marks_fares_as_if_it_had_those_of_today(seed):
    today = Network(seed)
    plan = today.copy()
    graph, planned = today.graph(), plan.graph()
    for _ in range(3):
        plan.change(planned, marking=False)
    shared = [failure for failure in today.failures(TYPES) if failure in plan.failures(TYPES)]
    down = [today.rng.choice([it for it in shared if it[0] == what]) for what in ("link", ["vertex", "risk"][seed % 2])]
    marks = {word: [name for what, name in down if what == TYPES[word]] for word in TYPES}
    graph.mark_down(**marks)
    found = graph.check(today.sources, planned)
    with pytest.warns(InputWarning, match="bring back"):
        assert not graph.check(today.sources, planned, keep_marks=False).kept_marks
    planned.mark_down(**marks)
    expected = graph.check(today.sources, planned)
    assert (found.kept_marks, expected.kept_marks, found.warnings) == (down, [], expected.warnings)
    for name in ("worse", "better"):
        counts = ([(it.vertex, it.fail, it.before, it.after) for it in getattr(one, name)] for one in (found, expected))
        assert next(counts) == next(counts)


def test_a_name_is_an_error_unless_today_or_the_plan_has_it():
    today, plan = DynamicGraph(), DynamicGraph()
    today.insert([("Oslo", "Bergen"), ("Oslo", "Malmo")])
    plan.insert([("Oslo", "Bergen"), ("Oslo", "Turku")])
    found = today.check("Oslo", plan, without_vertices=["Malmo", "Turku"])
    assert (found.worse, found.new, found.warnings) == ([], [], [])
    for options in ({"sources": "oslo"}, {"without_vertices": ["oslo"]}, {"loads": {"oslo": 1}}):
        with pytest.raises(ValueError, match='Did you mean "Oslo"'):
            today.check(**{"sources": "Oslo", **options}, planned=plan)
    for wrong, source in ((DynamicGraph(), "Oslo"), (today, "Turku")):
        with pytest.raises(ValueError, match="none of the sources"):
            wrong.check(source, plan)
    for options, cause in (({}, "needs a change"), ({"planned": plan, "largest": True}, "no option 'largest'")):
        with pytest.raises(ValueError, match=cause):
            today.check("Oslo", **options)


def test_a_served_graph_gives_its_sources_and_loads_to_a_plan_and_doubts_one_without_risks(real, folder):
    async def asked_later():
        async with AsyncClient(url, GRAPH) as client:
            return await client.check(without_links=["y"])

    (folder / "plan.csv").write_text("circuit,from,to\nx,a,b\n")
    url = f"unix://{real.connection_pool.connection_kwargs['path']}"
    with served(real), Client(real, GRAPH, links=True) as client:
        client.links_up([("x", "a", "b"), ("y", "a", "b")])
        client.set_link_attributes({"x": {"risks": ["duct"]}})
        client.set_vertex_attributes({"a": {"source": True}, "b": {"load": 5}})
        with pytest.warns(InputWarning, match="the plan has none"):
            planned = check(client, "plan.csv", id="circuit")
        with pytest.warns(InputWarning) as caught:
            assert "worse off without y" in check(client, "plan.csv", id="circuit", without_links=["y"])._repr_html_()
        assert 'The plan has no link "y"' in str(caught[-1].message)
        for found in (planned, client.check(without_links=["y"]), asyncio.run(asked_later())):
            assert (found.worse_sites, found.load, found.worse[0].cause) == (["b"], 5, [("link", "x")])
