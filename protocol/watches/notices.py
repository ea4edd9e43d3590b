"""What a watch publishes: the answer, and what has happened since its last notice."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from cutstream.protocol.model.names import Name
from cutstream.protocol.results import RESULT_TYPES, Groups, Result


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
    """

    kind: str
    group: int | None = None
    others: list[int] = field(default_factory=list)
    joined: list[Name] = field(default_factory=list)
    left: list[Name] = field(default_factory=list)
    cluster: Name | None = None

    def to_fields(self) -> dict[str, Any]:
        """Return the kind and the fields that are set, as plain data."""
        return {item.name: value for item in fields(self) if (value := getattr(self, item.name)) not in (None, [])}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> "Event":
        """The inverse of `to_fields`. Fields that this release does not know are ignored."""
        return cls(**{item.name: values[item.name] for item in fields(cls) if item.name in values})

    def __repr__(self) -> str:
        return f"Event({', '.join(f'{name}={value!r}' for name, value in self.to_fields().items())})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Notice:
    """A watch's answer at `position` in the log, and at event time `time` if the graph has one.

    `sequence` counts the watch's notices from 1, and `since` is the position at which it was last registered. `result`
    is None only beside an `error`. For `kecs`, `group_ids[i]` is the lasting id of `result.groups[i]`. When a
    cut has dropped, is 0 or is below the threshold, `failed` holds the edges across it that were lately deleted.

    Invariant: a notice holds all that its watch remembers, so the next one can be worked out from it on any worker.
    """

    watch: str
    query: str
    sequence: int
    result: Result | None
    events: list[Event]
    below: int | None = None
    error: str | None = None
    position: str | None = None
    since: str | None = None
    time: float | None = None
    failed: list[tuple[Name, Name]] = field(default_factory=list)
    group_ids: list[int] = field(default_factory=list)
    next_group_id: int = 1

    @property
    def groups(self) -> dict[int, list[Name]]:
        """The groups of a `kecs` watch by their lasting ids, largest first. It is empty for other queries."""
        return dict(zip(self.group_ids, self.result.groups, strict=True)) if isinstance(self.result, Groups) else {}

    @property
    def alarm(self) -> bool:
        """Whether the cut, or that of some cluster, is below the threshold."""
        cuts = getattr(self.result, "clusters", [self.result])
        return any(is_below(getattr(cut, "value", None), self.below) for cut in cuts)

    def to_fields(self) -> dict[str, Any]:
        """Return the notice as plain data, ready for msgpack or JSON."""
        return {
            **{item.name: getattr(self, item.name) for item in fields(self)},
            "result": None if self.result is None else self.result.to_fields(),
            "events": [event.to_fields() for event in self.events],
        }

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> "Notice":
        """The inverse of `to_fields`. Fields that this release does not know are ignored."""
        known = {item.name: values[item.name] for item in fields(cls) if item.name in values}
        if known["result"] is not None:
            known["result"] = RESULT_TYPES[known["query"].partition("=")[0]].from_fields(known["result"])
        known["events"] = list(map(Event.from_fields, known["events"]))
        known["failed"] = list(map(tuple, known.get("failed", ())))
        return cls(**known)

    def __repr__(self) -> str:
        happened = ", ".join(dict.fromkeys(event.kind for event in self.events))
        return f"Notice({self.watch} #{self.sequence}: {happened or 'no change'}; {self.error or self.result!r})"


def is_below(value: int | None, threshold: int | None) -> bool:
    """Tell whether there is a cut, and a threshold, and the cut is below it."""
    return value is not None and threshold is not None and value < threshold
