"""Running one test on both clients. Under asyncio, `Client` is an `AsyncClient` whose loop runs in another thread."""

import asyncio
import inspect
import threading
from collections.abc import AsyncIterator
from contextlib import suppress

import fakeredis
import pytest
import redis.asyncio

from cutstream.producer import AsyncClient, Client

on_both = pytest.mark.parametrize("driver", ["blocking", "asyncio"], indirect=True)
_OPTIONS = ("protocol", "decode_responses", "legacy_responses", "socket_timeout")


@pytest.fixture(scope="session")
def loop():
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    yield loop
    loop.call_soon_threadsafe(loop.stop)
    thread.join()


@pytest.fixture
def driver(request, loop, monkeypatch):
    """Put the client of one driver in the place of `Client`, in the test's module and in `served`."""
    made = []

    def awaited(connection, *arguments, **options):
        made.append(Awaited(loop, AsyncClient(_for_asyncio(connection), *arguments, **options)))
        return made[-1]

    for place in (request.module, "tests.service"):
        target = (f"{place}.Client",) if isinstance(place, str) else (place, "Client")
        monkeypatch.setattr(*target, Client if request.param == "blocking" else awaited)
    yield request.param
    for client in made:
        with suppress(Exception):
            client.close()


class Awaited:
    """Makes each use of an object in the loop, and waits for it."""

    def __init__(self, loop, target):
        vars(self).update(_loop=loop, _target=target)

    def __getattr__(self, name):
        found = self._run(lambda: getattr(self._target, "aclose" if name == "close" else name))
        if not inspect.ismethod(found):
            return found
        return lambda *arguments, **options: self._run(lambda: found(*arguments, **options))

    def __setattr__(self, name, value):
        setattr(self._target, name, value)

    def __enter__(self):
        self._run(self._target.__aenter__)
        return self

    def __exit__(self, *exception):
        self._run(lambda: self._target.__aexit__(*exception))

    def __iter__(self):
        return self

    def __next__(self):
        if (item := self._run(lambda: anext(self._target, None))) is None:
            raise StopIteration
        return item

    def _run(self, action):
        async def run():
            value = action()
            return await value if inspect.isawaitable(value) else value

        value = asyncio.run_coroutine_threadsafe(run(), self._loop).result()
        is_awaited = isinstance(value, AsyncIterator) or hasattr(value, "__aenter__")
        return Awaited(self._loop, value) if is_awaited else value


def _for_asyncio(connection):
    if not isinstance(connection, redis.Redis):
        return connection
    options = connection.connection_pool.connection_kwargs
    if isinstance(connection, fakeredis.FakeRedis):
        return fakeredis.FakeAsyncRedis(server=options["server"])
    return redis.asyncio.from_url(
        f"unix://{options['path']}", **{key: options[key] for key in _OPTIONS if key in options}
    )
