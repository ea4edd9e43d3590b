"""Whatever stops an update, at whatever point, the graph is as before it or as after it, and goes on from there."""

import copy
import random
import signal
import sys
from contextlib import suppress
from itertools import islice

import numpy as np
import pytest

from cutstream.protocol.model import limits
from cutstream.worker.engine import DynamicGraph, warm_up
from tests.streams import KINDS, Plain, calls, contents, new_graph, perform

ALLOCATING = {np.zeros, np.empty, np.array, np.arange, np.fromiter}


class Rang(Exception):
    pass


def ring(number, frame):
    raise Rang


def at_event(count, is_counted, strike, action):
    """Run `action`, and call `strike` at the `count`th event that is counted, and for as long as it returns."""
    seen = 0

    def watch(frame, event, argument):
        nonlocal seen
        if is_counted(event, argument) and (seen := seen + 1) == count:
            strike()

    sys.setprofile(watch)
    try:
        action()
    finally:
        sys.setprofile(None)


def short_of_memory(rng, action):
    def strike():
        raise MemoryError

    at_event(rng.randint(1, 60), lambda event, called: event == "c_call" and called in ALLOCATING, strike, action)


def signalled(rng, action):
    earlier = signal.signal(signal.SIGUSR1, ring)
    try:
        count = rng.randint(1, rng.choice([30, 1000]))
        at_event(count, lambda event, _: event != "c_call", lambda: signal.raise_signal(signal.SIGUSR1), action)
    finally:
        signal.signal(signal.SIGUSR1, earlier)


def timing_of(graph):
    """Return what an update can change without its showing in the contents yet."""
    state = graph.state()
    return state.window, None if state.seen is None else str(np.sort(state.seen))


@pytest.mark.parametrize("trouble", [short_of_memory, signalled])
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_an_update_that_is_stopped_has_happened_whole_or_not_at_all(kind, seed, trouble):
    rng, stream, graph, plain, stops = random.Random(seed), calls(kind, seed), new_graph(kind), Plain(kind), 0
    warm_up(queries=())  # so that the trouble strikes the update, and not the compiler
    for _ in range(120):
        made, after = list(islice(stream, rng.choice([1, 1, 8]))), copy.deepcopy(plain)
        for call in made:
            after.call(*call)
        returned, timing = [], timing_of(graph)

        def update(graph=graph, made=made, returned=returned):
            if len(made) == 1:
                perform(graph, made)
            else:
                with graph.batch() as batch:
                    perform(batch, made)
            returned.append(True)
            graph.settle()

        try:
            trouble(rng, update)
        except (MemoryError, Rang):
            stops += 1
        if returned or (trouble is signalled and (contents(graph), timing_of(graph)) != (plain.contents(), timing)):
            plain = after
        assert contents(graph) == plain.contents(), made
        stats, model = graph.stats(weighted=False), plain.model(weighted=False)
        model.check_stats(stats)
    assert stops > 10


def test_a_large_update_that_runs_out_of_memory_twice_is_taken_back(monkeypatch):
    graph, edges = DynamicGraph(), np.random.default_rng(0).integers(0, 5000, (60_000, 2))
    graph.insert(edges[:20_000])
    before, store = graph.stats(), graph._core.store

    def refuse(*arguments):
        patch.setattr(store, "_start", refuse)  # which taking back needs too
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(store, "_new_pool", refuse)
        for action in (lambda: graph.insert(edges), graph.stats):
            with pytest.raises(MemoryError):
                action()
    assert graph.stats() == before


@pytest.mark.parametrize("kind", KINDS)
def test_a_batch_that_passes_a_limit_in_its_last_step_changes_nothing(kind, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VERTICES", 10)
    stream, graph, plain = calls(kind, 2), new_graph(kind), Plain(kind)
    for _ in range(20):
        with pytest.raises(ValueError, match="the limit is 10"), graph.batch() as batch:
            perform(batch, islice(stream, 12))
            batch.add_vertices(range(100, 111))
        assert contents(graph) == plain.contents()
        for call in islice(stream, 12):
            perform(graph, [call])
            plain.call(*call)


def test_an_exception_in_the_block_discards_the_batch():
    graph = DynamicGraph()
    with suppress(KeyError), graph.batch() as batch:
        batch.insert([(1, 2)])
        raise KeyError
    with pytest.raises(ValueError, match="only inside its block"):
        batch.insert([(1, 2)])
    assert graph.vertex_count == 0
