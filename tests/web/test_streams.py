"""A viewer that falls behind is dropped, and holds nobody else up."""

import asyncio

from cutstream.web.streams import Broadcast, frame


def test_a_viewer_that_falls_behind_the_backlog_is_dropped_and_the_others_miss_nothing():
    async def main():
        broadcast, heard = Broadcast(), b""
        slow, quick = broadcast.view([]), broadcast.view([])
        sent = [frame("notice", number, str(number)) for number in range(3000)]
        for event in sent:
            broadcast.send(event)
            heard += await anext(quick)
        assert heard == b"".join(event.data for event in sent)
        assert [chunk async for chunk in slow] == []
        assert broadcast.after("0") is None and broadcast.after("2997") == sent[-2:]

    asyncio.run(main())
