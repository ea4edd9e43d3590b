"""Holding back a recovery until it has lasted, so that a link that flaps gives one alarm and one all-clear.

A *level* is a number of which more is better, such as the value of a cut. A fall is reported at once. A *rise* is
reported only when it has lasted for the watch's `hold`, which is a number of seconds.
"""

from collections.abc import Hashable, Mapping
from typing import TypeAlias, TypeVar

Level = TypeVar("Level", int, float)

# For each thing that has recovered but is not reported yet: the levels that it has kept, and since when.
Rises: TypeAlias = Mapping[Hashable, Mapping[float, float]]


class Hold:
    """The hold of a watch during one look, at the time `now`. `earlier` are the `rises` of the look before."""

    def __init__(self, seconds: float, now: float, earlier: Rises) -> None:
        self.rises: dict[Hashable, Mapping[float, float]] = {}
        self._seconds, self._now, self._earlier = seconds, now, earlier

    def level(self, key: Hashable, reported: Level, actual: Level) -> Level:
        """Return the level to report for `key`: a fall at once, and a rise as far as it has lasted for the hold."""
        if actual <= reported or not self._seconds:
            return actual
        kept: dict[float, float] = {actual: self._now}
        for level, since in self._earlier.get(key, {}).items():
            if (level := min(level, actual)) > reported:
                kept[level] = min(since, kept.get(level, since))
        self.rises[key] = kept
        lasted = (level for level, since in kept.items() if since + self._seconds <= self._now)
        return max(lasted, default=reported)  # type: ignore[return-value]  # each level was an `actual` once

    @property
    def due(self) -> float | None:
        """When the next rise that is held back will have lasted, or None if there is none."""
        ends = (since + self._seconds for kept in self.rises.values() for since in kept.values())
        return min((end for end in ends if end > self._now), default=None)
