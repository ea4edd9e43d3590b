"""What a watch publishes: the answer, and what has happened since its last notice."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from cutstream.protocol.model.failures import Failure, failures_from
from cutstream.protocol.model.kind import Kind, kind_of
from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Partition, Result
from cutstream.protocol.model.site_counts import CountChange, ExposureAnswer
from cutstream.protocol.watches.baseline import Baseline
from cutstream.protocol.watches.holding import Rises

if TYPE_CHECKING:
    from cutstream.protocol.watches.tracking import Tracker

Ask: TypeAlias = Callable[[Query], Result]  # answers any query about the watched graph as it is now


@dataclass(frozen=True, slots=True)
class Event:
    """One thing that happened. Its `kind` is one of these:

    started       The watch was registered, and the notice has its answer.
    acknowledged  The present state has become the baseline.
    changed       The answer, or the cut of `cluster`, is different.
    fell_below    The cut, or that of `cluster`, is below the threshold.
    recovered     It is at the threshold or above again.
    emptied       It was below, and there are too few vertices left for a cut.
    refused       The query cannot be answered, and the notice's `error` says why.
    formed        `group` is new, with the vertices `joined`.
    dissolved     `group` is gone, and had the vertices `left`.
    merged        `group` took in the groups `others`.
    split         The groups `others` broke away from `group`.
    grew, shrank, shifted    `group` gained `joined`, lost `left`, or both.

    The trackers of some queries have further events, and describe them. Those say what they are about in `vertices`,
    `edges`, `links` and `failures`. For each of the `links`, `link_edges` has the index of its edge in `edges`.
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
    link_edges: list[int] = field(default_factory=list, compare=False)
    failures: list[Failure] = field(default_factory=list, compare=False)

    def to_fields(self) -> dict[str, Any]:
        """Return the kind and the fields that are set, as plain data."""
        return {item.name: value for item in fields(self) if (value := getattr(self, item.name)) not in (None, [])}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> "Event":
        """Return the event that `to_fields` gave `values` for. Fields that this release does not know are ignored."""
        known = {item.name: values[item.name] for item in fields(cls) if item.name in values}
        known["edges"] = list(map(tuple, known.get("edges", ())))
        known["failures"] = failures_from(known.get("failures", ()))
        return cls(**known)

    def __repr__(self) -> str:
        return f"Event({', '.join(f'{name}={value!r}' for name, value in self.to_fields().items())})"


class Notes:
    """The base of what a tracker notes at one look for the next."""


@dataclass
class Seen:
    """What the last look at a watch found that was no news. It is not published, so another worker starts without it.

    Attributes:
        notes: Those of the query's tracker.
        rises: The recoveries that are being held back.
        due: When one of those will have lasted. The watch needs a look then, even if the graph has not changed.
    """

    notes: Notes | None = None
    rises: Rises = field(default_factory=dict)
    due: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Notice:
    """A watch's answer at one moment, with what has happened since its last notice.

    A notice holds all that its watch must remember, so any worker can work out the next one from it.

    Attributes:
        watch: The id of the watch.
        query: Its query as text, such as "kecs=3".
        sequence: The number of this notice, from 1.
        result: The answer. It is None only beside an `error`.
        events: What happened. It is empty only in a replay, at a stop without news.
        below: The watch's threshold.
        error: Why the query was refused.
        position: The place in the log that the answer reflects.
        since: The position at which the watch was last registered.
        time: The graph's event time, if it has one.
        failed: If a cut has dropped, is 0 or is below the threshold, the edges across it that were lately lost.
        group_ids: For a query that gives groups, the lasting id of each group in the result.
        next_group_id: The first id that no group has had.
        memory: For `exposure`, the counts that the sites are compared with.
        seen: What later looks found, in this process.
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
    memory: Baseline | None = None
    seen: Seen = field(default_factory=Seen, compare=False)

    @property
    def kind(self) -> Kind:
        """The kind of query that is watched."""
        return _kind(self.query)

    @property
    def tracker(self) -> "Tracker":
        """The tracker of that kind, which decides what is news and when the watch is in alarm."""
        return tracker_of(self.query.partition("=")[0])

    @property
    def groups(self) -> dict[int, list[Name]]:
        """The groups by their lasting ids, largest first. It is empty for a query that gives no groups."""
        if self.group_ids and isinstance(self.result, Partition):
            return dict(zip(self.group_ids, self.result.parts(), strict=True))
        return {}

    @property
    def can_alarm(self) -> bool:
        """Whether the watch has an alarm at all, by a threshold or by a baseline."""
        return self.below is not None or self.tracker.has_baseline

    @property
    def alarm(self) -> bool:
        """Whether a cut is below the threshold, or a site is worse off, or a refusal leaves that unknown."""
        return self.can_alarm if self.result is None else self.tracker.alarm(self)

    @property
    def worse(self) -> list[CountChange]:
        """For `exposure`, the sites that are worse off than at their best since the baseline was set."""
        return [] if self.memory is None else self.memory.worse(cast(ExposureAnswer | None, self.result))

    def to_fields(self) -> dict[str, Any]:
        """Return the notice as plain data, ready for msgpack or JSON."""
        return {
            **{item.name: getattr(self, item.name) for item in fields(self) if item.name != "seen"},
            **({} if self.memory is None else self.memory.to_fields(cast(ExposureAnswer | None, self.result))),
            "result": None if self.result is None else self.result.to_fields(),
            "events": [event.to_fields() for event in self.events],
        }

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> "Notice":
        """Return the notice that `to_fields` gave `values` for. Fields that this release does not know are ignored."""
        known = {item.name: values[item.name] for item in fields(cls) if item.name in values and item.name != "seen"}
        if known["result"] is not None:
            known["result"] = _kind(known["query"]).result.from_fields(known["result"])
        known["events"] = list(map(Event.from_fields, known["events"]))
        known["failed"] = list(map(tuple, known.get("failed", ())))
        known["memory"] = Baseline.from_fields(values, known["result"])
        return cls(**known)

    def __repr__(self) -> str:
        happened = ", ".join(dict.fromkeys(event.kind for event in self.events))
        return f"Notice({self.watch} #{self.sequence}: {happened or 'no change'}; {self.error or self.result!r})"


def tracker_of(kind: str) -> "Tracker":
    """Return the tracker of the query that is called `kind`."""
    return cast("Tracker", kind_of(kind).tracker)


def _kind(query: str) -> Kind:
    return kind_of(query.partition("=")[0])


def is_below(value: float | None, threshold: float | None) -> bool:
    """Tell whether there is a cut, and a threshold, and the cut is below it."""
    return value is not None and threshold is not None and value < threshold
