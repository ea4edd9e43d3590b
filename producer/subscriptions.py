"""The iterators over answers and notices that a client hands out, for `for` and for `async for`.

Each may be read again after it has raised MissedResults, and after it has ended because its `timeout` passed.
"""

import weakref
from collections.abc import AsyncIterator, Awaitable, Callable, Generator, Iterator
from typing import Any, Generic, Self, TypeVar

from cutstream.producer.feeds import NoticeFeed, ResultFeed
from cutstream.protocol.redis.drivers import finish
from cutstream.protocol.results import Result
from cutstream.protocol.watches import Notice
from cutstream.protocol.wire.positions import Position

Item = TypeVar("Item")


class Results(Iterator[Result]):
    """The answers to every caller's queries, in the order of publication."""

    def __init__(self, feed: ResultFeed) -> None:
        self._feed = feed

    def __next__(self) -> Result:
        if (result := finish(self._feed.next())) is None:
            raise StopIteration
        return result


class _OfWatch:
    """What the two iterators over notices have in common. `id` names the watch."""

    def __init__(self, feed: NoticeFeed) -> None:
        self.id = feed.id
        self._feed = feed
        self._on_close: Callable[[], object] = lambda: None

    @property
    def since(self) -> Position:
        """The position at which this iterator registered its watch, or else the start of the log."""
        return self._feed.since

    @property
    def bookmark(self) -> str:
        """A text that stands for the notice that was yielded last. `follow(id, after=bookmark)` yields all later ones.

        A position serves too, but two notices may have the same.
        """
        return self._feed.bookmark

    @property
    def closed(self) -> bool:
        """Whether the iteration has ended for good, and not merely after a silence."""
        return self._feed.closed

    def when_done(self, action: Callable[[], object]) -> None:
        """Run `action`, which removes the watch, when this is closed or no longer referred to, or the program ends.

        A lost watch needs no removal, and the request would bring a dropped graph back.
        """
        feed = self._feed
        self._on_close = weakref.finalize(self, lambda: None if feed.is_lost else action())


class Notices(_OfWatch, Iterator[Notice]):
    """The notices of one watch, until it is removed or this is closed."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """End the iteration. A watch that was registered without an id is removed."""
        self._feed.closed = True
        self._on_close()

    def confirm(self) -> None:
        """Record in Redis that the notices so far have been dealt with. `watch(..., resume=True)` yields the rest."""
        finish(self._feed.confirm())

    def __next__(self) -> Notice:
        if (notice := finish(self._feed.next())) is None:
            raise StopIteration
        return notice


class _Subscription(AsyncIterator[Item], Generic[Item]):
    """An asynchronous iterator that subscribes when it is awaited, entered or first asked for an item.

    Cancelling a wait for an item loses none.
    """

    def __init__(self, subscribe: Callable[[], Awaitable[None]], fetch: Callable[[], Awaitable[Item | None]]) -> None:
        self._subscribe, self._fetch = subscribe, fetch
        self._is_subscribed = False

    def __await__(self) -> Generator[Any, None, Self]:
        return self.__aenter__().__await__()

    async def __aenter__(self) -> Self:
        try:
            await self._start()
        except BaseException:  # the caller gets no iterator to close
            self._end()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()

    async def __anext__(self) -> Item:
        await self._start()
        if (item := await self._fetch()) is None:
            raise StopAsyncIteration
        return item

    async def aclose(self) -> None:
        """End the iteration. A watch that was registered without an id is removed."""
        if isinstance(removal := self._end(), Awaitable):
            await removal

    async def _start(self) -> None:
        if not self._is_subscribed:
            await self._subscribe()
            self._is_subscribed = True

    def _end(self) -> object:
        raise NotImplementedError


class AsyncResults(_Subscription[Result]):
    """The answers to every caller's queries, for `async for`."""

    def __init__(self, feed: ResultFeed) -> None:
        super().__init__(feed.locate, feed.next)
        self._feed = feed

    def _end(self) -> None:
        self._feed.closed = self._is_subscribed = True


class AsyncNotices(_OfWatch, _Subscription[Notice]):
    """The notices of one watch, for `async for` and `async with`, until it is removed or this is closed."""

    def __init__(self, feed: NoticeFeed, subscribe: Callable[[], Awaitable[None]]) -> None:
        _OfWatch.__init__(self, feed)
        _Subscription.__init__(self, subscribe, feed.next)

    async def confirm(self) -> None:
        """Record in Redis that the notices so far have been dealt with. `watch(..., resume=True)` yields the rest."""
        await self._feed.confirm()

    def _end(self) -> object:
        self._feed.closed = self._is_subscribed = True
        return self._on_close()
