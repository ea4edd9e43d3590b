"""Every update, on every kind of graph, leaves what a plain model says, by whichever way it comes."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import pytest

from cutstream.protocol.model.query import make_query
from cutstream.protocol.update_methods import Recorder
from cutstream.protocol.wire.entries import Envelope, decode, encode
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.snapshots import format
from tests.streams import IDS, KINDS, NAMES, Plain, calls, contents, new_graph, perform


def one_by_one(graph, made):
    perform(graph, made)
    return graph


def as_a_batch(graph, made):
    with graph.batch() as batch:
        perform(batch, made)
    return graph


def through_the_wire(graph, made):
    recorder = Recorder()
    perform(recorder, made)
    for payload in encode(recorder.change()):
        graph.apply(decode({b"msgpack": payload}, Envelope())[0])
    return graph


def through_a_snapshot(graph, made):
    stored = b"".join(format.encode(format.Snapshot(graph=one_by_one(graph, made).state())))
    return DynamicGraph.from_state(format.decode(stored).graph)


def states(kind, seed, rounds):
    """Yield a graph and its model after each of some runs of updates."""
    rng, stream, graph, plain = random.Random(seed), calls(kind, seed), new_graph(kind), Plain(kind)
    for _ in range(rounds):
        made = list(islice(stream, rng.choice([1, 1, 3, 20])))
        ways = [one_by_one] * 4 + [as_a_batch, through_the_wire] * 2 + [through_a_snapshot]
        graph = rng.choice(ways)(graph, made)
        for call in made:
            plain.call(*call)
        yield graph, plain


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_the_graph_is_the_models(kind, seed):
    for graph, plain in states(kind, seed, 120):
        assert contents(graph) == plain.contents()


def exact(result):
    """Return a result with fractions for its floats."""
    changed = {"edges": [(*edge[:2], *(Fraction(str(w)) for w in edge[2:])) for edge in result.edges]}
    if getattr(result, "value", None):
        changed["value"] = Fraction(str(result.value))
    return replace(result, **changed)


@pytest.mark.parametrize("seed", [0, 1, 3])
@pytest.mark.parametrize("kind", ["multigraph", "links"])
def test_queries_weigh_as_the_model_does(kind, seed):
    rng = random.Random(seed)
    for graph, plain in states(kind, seed, 40):
        gone = rng.sample(IDS, 2) if kind == "links" else []
        what_if = {"without_edges": [rng.sample(NAMES, 2)], "largest": True}
        for weighing, scope in [({}, {}), ({"weighted": False}, {}), ({"without_links": gone}, what_if)]:
            options, model = weighing | scope, plain.model(**weighing).scope(**scope)
            cut, cactus, sparsifier = (ask(**options) for ask in (graph.mincut, graph.cactus, graph.sparsifier))
            model.check_cuts(exact(cut), exact(cactus), exact(sparsifier))
            model.check_groups(replace(graph.kecs(2.5, **options), k=Fraction(5, 2)))
            counted, bridges = plain.model(**weighing, counts_links=True).scope(**scope), graph.bridges(**options)
            counted.check_bridges(replace(bridges, edges=[(u, v, 1) for u, v, _ in bridges.edges]))
            assert all(model.edges[u, v] == weight for u, v, weight in exact(bridges).edges)
            for result in (cut, cactus, cactus.most_balanced(), sparsifier, bridges):
                assert result.links == plain.links_of(result.edges, weighing.get("without_links", ()))
            for query in (make_query("cactus", **options), make_query("bridges", **options)):
                state, unscoped = graph.freeze(query)
                answer = DynamicGraph.from_state(state).ask(unscoped)
                assert answer.to_fields() == graph.ask(query).to_fields()
