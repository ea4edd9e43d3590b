"""What a watch publishes: the answer, and what has happened since its last notice."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from cutstream.protocol.model.kind import Kind, kind_of
from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.model.result import Partition, Result


@dataclass(frozen=True, slots=True)
class Event:
    """One thing that happened. Its `kind` is one of these.

    started     the watch was registered, and this is its answer now
    changed     the answer, or the cut of `cluster`, is different
    fell_below  the cut, or that of `cluster`, is now below the threshold
    recovered   it is at the threshold or above again
    emptied     it was below, and now has fewer than two vertices, so no cut
    refused     the query cannot be answered; the notice's `error` says why
    formed      `group` is new, with the vertices `joined`
    dissolved   `group` is gone, and had the vertices `left`
    merged      `group` took in the groups `others`
    split       the groups `others` broke away from `group`
    grew, shrank, shifted    `group` gained `joined`, lost `left`, or both

    The kinds that one query alone has are described with it. They say what they are about in `vertices`, `edges` and
    `links`.
    """

    kind: str
    group: int | None = None
    others: list[int] = field(default_factory=list)
    joined: list[Name] = field(default_factory=list)
    left: list[Name] = field(default_factory=list)
    cluster: Name | None = None
    vertices: list[Name] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    links: list[Name] = field(default_factory=list)

    def to_fields(self) -> dict[str, Any]:
        """Return the kind and the fields that are set, as plain data."""
        return {item.name: value for item in fields(self) if (value := getattr(self, item.name)) not in (None, [])}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> "Event":
        """The inverse of `to_fields`. Fields that this release does not know are ignored."""
        known = {item.name: values[item.name] for item in fields(cls) if item.name in values}
        known["edges"] = list(map(tuple, known.get("edges", ())))
        return cls(**known)

    def __repr__(self) -> str:
        return f"Event({', '.join(f'{name}={value!r}' for name, value in self.to_fields().items())})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Notice:
    """A watch's answer at `position` in the log, and at event time `time` if the graph has one.

    `sequence` counts the watch's notices from 1, and `since` is the position at which it was last registered. `result`
    is None only beside an `error`. For `kecs`, `group_ids[i]` is the lasting id of `result.groups[i]`. When a
    cut has dropped, is 0 or is below the threshold, `failed` holds the edges across it that were lately deleted.
    `memory` is plain data that the query's tracker keeps from one notice to the next. In `seen` it notes what later
    looks found that was no news. That stays in the process, and the first look after a restart fills it again.

    Invariant: a notice holds all that its watch remembers, so the next one can be worked out from it on any worker.
    """

    watch: str
    query: str
    sequence: int
    result: Result | None
    events: list[Event]
    below: float | None = None
    error: str | None = None
    position: str | None = None
    since: str | None = None
    time: float | None = None
    failed: list[tuple[Name, Name]] = field(default_factory=list)
    group_ids: list[int] = field(default_factory=list)
    next_group_id: int = 1
    memory: Any = None
    seen: dict[str, Any] = field(default_factory=dict, compare=False)

    @property
    def kind(self) -> Kind:
        """The kind of query that is watched."""
        return _kind(self.query)

    @property
    def groups(self) -> dict[int, list[Name]]:
        """The groups by their lasting ids, largest first. It is empty for a query that gives no groups."""
        if self.group_ids and isinstance(self.result, Partition):
            return dict(zip(self.group_ids, self.result.parts(), strict=True))
        return {}

    @property
    def alarm(self) -> bool:
        """Whether the answer calls for attention, as a cut does that is below the threshold."""
        return self.result is not None and self.kind.tracker.alarm(self)

    def to_fields(self) -> dict[str, Any]:
        """Return the notice as plain data, ready for msgpack or JSON."""
        return {
            **{item.name: getattr(self, item.name) for item in fields(self) if item.name != "seen"},
            "result": None if self.result is None else self.result.to_fields(),
            "events": [event.to_fields() for event in self.events],
        }

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> "Notice":
        """The inverse of `to_fields`. Fields that this release does not know are ignored."""
        known = {item.name: values[item.name] for item in fields(cls) if item.name in values}
        if known["result"] is not None:
            known["result"] = _kind(known["query"]).result.from_fields(known["result"])
        known["events"] = list(map(Event.from_fields, known["events"]))
        known["failed"] = list(map(tuple, known.get("failed", ())))
        return cls(**known)

    def __repr__(self) -> str:
        happened = ", ".join(dict.fromkeys(event.kind for event in self.events))
        return f"Notice({self.watch} #{self.sequence}: {happened or 'no change'}; {self.error or self.result!r})"


def _kind(query: str) -> Kind:
    return kind_of(query.partition("=")[0])


def is_below(value: float | None, threshold: float | None) -> bool:
    """Tell whether there is a cut, and a threshold, and the cut is below it."""
    return value is not None and threshold is not None and value < threshold
