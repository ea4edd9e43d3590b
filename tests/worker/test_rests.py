"""Recurring requests to Redis are made less often if they are slow, but not because one of them was held up."""

import itertools
import time

import pytest

from cutstream.producer import Client
from cutstream.protocol.redis.discovery import Discovery
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.wire.positions import START
from cutstream.worker import Worker
from cutstream.worker.log import reader
from cutstream.worker.rests import Rests
from tests.servers import eventually
from tests.service import GRAPH, KEYS, KITE


@pytest.mark.parametrize(
    ("turns", "rest"),
    [([9], 0), ([1, 1, 1], 10), ([1, 9, 9], 10), ([1, 2, 3, 4], 20), ([9, 9, 9], 30), ([9, 9, 9, 1], 10)],
)
def test_a_rest_follows_the_quickest_of_the_last_three_turns(turns, rest):
    rests = Rests(share=0.1, longest=30)
    assert [rests.after(seconds) for seconds in turns][-1] == rest


@pytest.mark.parametrize("held_up", [1, 4])
def test_a_search_that_was_held_up_does_not_hide_a_new_graph(real, monkeypatch, held_up):
    searches, find = [], Discovery.find

    async def finding(self):
        searches.append(found := await find(self))
        time.sleep(0.4 * (len(searches) == held_up))
        return found

    monkeypatch.setattr(Discovery, "find", finding)
    with Worker(real, graphs="*").background():
        eventually(lambda: len(searches) >= held_up)
        client = Client(real, GRAPH, timeout=20)
        client.insert(KITE)
        assert client.stats().edges == 4


def test_a_check_that_was_held_up_does_not_hide_damage(real, monkeypatch):
    class Clock:
        now, steps = 0.0, itertools.repeat(0)

        def monotonic(self):
            self.now += next(self.steps)
            return self.now

    monkeypatch.setattr(reader, "time", clock := Clock())
    position = Client(real, GRAPH).insert(KITE)
    log = reader.Reader(Gateway(real, GRAPH), START)
    cursor = reader.Cursor().past(log.read(reader.Cursor()))
    clock.steps = itertools.chain([0, 1], itertools.repeat(0))  # the next check takes a second
    log.check(cursor)
    real.xdel(KEYS["log"], position)
    with pytest.raises(reader.Gap, match=position):
        log.read(cursor)
