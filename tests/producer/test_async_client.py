"""What only asyncio has. The other tests of the client run on both drivers."""

import asyncio
import inspect
import random
from contextlib import suppress

import pytest
import redis

from cutstream import AsyncClient, Client
from tests.service import GRAPH, KITE, served


def run(url, main, **options):
    async def with_client():
        async with AsyncClient(url, GRAPH, **options) as client:
            return await main(client)

    return asyncio.run(with_client())


def test_it_has_every_method_of_the_blocking_client():
    for name, member in inspect.getmembers(Client, inspect.isfunction):
        if not name.startswith("_") or name == "__init__":
            assert [*inspect.signature(member).parameters] == [
                *inspect.signature(getattr(AsyncClient, name)).parameters
            ]
    with pytest.raises(ValueError, match=r"redis\.asyncio client"):
        AsyncClient(redis.Redis())


def test_waiting_leaves_the_loop_free_for_many_tasks(redis_url):
    async def main(client):
        async def work(leaf):
            await client.insert([(0, leaf)])
            return (await client.stats(vertices=[0, leaf])).edges

        waiting = asyncio.gather(*map(work, range(1, 121)))
        await asyncio.sleep(0.2)
        with served(redis_url):
            return await waiting

    assert run(redis_url, main) == [1] * 120


@pytest.mark.parametrize("linger", [None, 0.001])
def test_cancelling_anywhere_loses_and_doubles_nothing(redis_url, linger):
    pick = random.Random(1)

    async def cancelled(call):
        task = asyncio.ensure_future(call)
        for _ in range(pick.randrange(25)):
            await asyncio.sleep(0)
        task.cancel()
        with suppress(asyncio.CancelledError):
            return await task

    async def main(client):
        notices, seen = client.watch("stats", interval=0.01, timeout=30), []
        for leaf in range(1, 61):
            await cancelled(client.insert([("maybe", leaf)]))
            await client.insert([("surely", leaf)])
            await cancelled(client.flush())
            seen += filter(None, [await cancelled(anext(notices))])
        stats = await client.stats()
        while not seen or seen[-1].result != stats:
            seen.append(await anext(notices))
        assert [notice.sequence for notice in seen] == list(range(seen[0].sequence, seen[-1].sequence + 1))
        return (await client.bridges(without_vertices=["maybe"])).edges, await client.kecs(
            2, without_vertices=["surely"]
        )

    with served(redis_url):
        bridges, doubled = run(redis_url, main, multigraph=True, linger=linger)
    assert len(bridges) == 60 and doubled.groups == []


def test_a_watch_without_an_id_goes_however_its_iterator_ends(redis_url):
    async def main(client):
        async with client.batch() as batch:
            batch.insert(KITE)
        async for notice in client.watch("mincut"):
            assert notice.result.value == 1
            break
        async with client.watch("stats") as entered:
            assert [watch.id for watch in await client.watches()] == [entered.id]
        waiting = asyncio.ensure_future(anext(client.watch("stats")))
        await asyncio.sleep(0.001)
        waiting.cancel()
        return await client.watch("stats"), await client.watch("stats", id="lasting"), waiting

    with served(redis_url) as client:
        kept = run(redis_url, main)
        assert [watch.id for watch in client.watches()] == [kept[1].id]
