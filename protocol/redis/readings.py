"""A *reading* is what one watch shows on a gauge, for `status` and the metrics.

Readings are kept in Redis apart from the notices, since a watch that is above its threshold gives no notices.
"""

from typing import NamedTuple

from cutstream.protocol.redis.gateway import AsyncGateway


class Reading(NamedTuple):
    """A watch's query as text, the one number that sums up its latest answer, if any, and whether it is in alarm."""

    query: str
    value: float | None
    alarm: bool

    def to_text(self) -> str:
        """Return the reading as Redis stores it."""
        return f"{self.query} {'none' if self.value is None else self.value} {int(self.alarm)}"


async def read_readings(gateway: AsyncGateway) -> dict[str, Reading]:
    """Return the reading of each of a graph's watches."""
    readings = {}
    for watch, text in (await gateway.call("HGETALL", gateway.keys["watch_readings"])).items():
        query, value, alarm = text.decode().split()
        readings[watch.decode()] = Reading(query, None if value == "none" else float(value), alarm == "1")
    return readings
