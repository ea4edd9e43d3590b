"""What each watch shows on a gauge. It is kept in Redis, since a watch that is above its threshold gives no notices."""

from typing import NamedTuple

from cutstream.protocol.redis.gateway import AsyncGateway


class Reading(NamedTuple):
    """A watch's `query`, the measure of its answer at the last look, if it had one, and its `alarm`."""

    query: str
    value: float | None
    alarm: bool

    def to_text(self) -> str:
        return f"{self.query} {'none' if self.value is None else self.value} {int(self.alarm)}"


async def read_readings(gateway: AsyncGateway) -> dict[str, Reading]:
    """Return the reading of each of a graph's watches."""
    readings = {}
    for watch, text in (await gateway.call("HGETALL", gateway.keys["watch_readings"])).items():
        query, value, alarm = text.decode().split()
        readings[watch.decode()] = Reading(query, None if value == "none" else float(value), alarm == "1")
    return readings
