"""What a page remembers of a replay: a few numbers for each step, and the latest events in words."""

from collections import Counter, deque
from dataclasses import dataclass, field

from cutstream.protocol import words
from cutstream.protocol.results import MinCut
from cutstream.protocol.watches import Notice
from cutstream.report.page.markup import MAX_ROWS
from cutstream.report.sentences import happenings
from cutstream.report.view import view_of

_MINOR = ("grew", "shrank", "shifted")


@dataclass
class Life:
    """A group's first and last step, its greatest size, and its members then, in words."""

    first: int
    last: int = 0
    size: int = 0
    members: str = ""


@dataclass
class History:
    """One question's answers over time. Without event times, `times` counts the steps and `timed` is False."""

    timed: bool = True
    measure: str = ""
    times: list[float] = field(default_factory=list)
    values: list[float | None] = field(default_factory=list)
    groups: list[dict[int, int]] = field(default_factory=list)  # for each step, the sizes by group id, largest first
    lives: dict[int, Life] = field(default_factory=dict)
    parents: dict[int, int] = field(default_factory=dict)  # the group that each offshoot left
    heirs: dict[int, int] = field(default_factory=dict)  # the group that each absorbed one went into
    kinds: Counter[str] = field(default_factory=Counter)  # of all events
    log: deque[tuple[str, str]] = field(default_factory=lambda: deque(maxlen=MAX_ROWS))
    logged: int = 0

    def record(self, notice: Notice) -> None:
        """Add a step."""
        step = len(self.times)
        if notice.time is None and self.timed:
            self.timed, self.times = False, list(range(1, step + 1))
        self.times.append(notice.time if self.timed and notice.time is not None else step + 1)
        self.measure, value = notice.result.measure(notice.below) if notice.result else (self.measure, None)
        self.values.append(value)
        self._record_groups(notice, step)

        phrases = happenings(notice, leaving_out=_MINOR)
        if notice.events and (notice.result is None or not view_of(notice.query.partition("=")[0]).tells_changes):
            phrases = ["; ".join([*phrases, self._state(notice, value)])]
        self.log.extend((self.label(step), phrase) for phrase in phrases)
        self.logged += len(phrases)

    def label(self, step: int) -> str:
        """Return when a step was."""
        return words.moment(self.times[step]) if self.timed else f"step {self.times[step]:,}"

    def _record_groups(self, notice: Notice, step: int) -> None:
        sizes = {group: len(members) for group, members in notice.groups.items()}
        self.groups.append(sizes if notice.events or not step else self.groups[-1])  # shared while nothing happens
        for group, members in notice.groups.items():
            life = self.lives.setdefault(group, Life(step))
            life.last = step
            if len(members) > life.size:
                life.size, life.members = len(members), f"{len(members):,} vertices: {words.names(members, 12, 40)}"
        for event in notice.events:
            self.kinds[event.kind] += 1
            if event.group is not None:
                (self.parents if event.kind == "split" else self.heirs).update(dict.fromkeys(event.others, event.group))

    def _state(self, notice: Notice, value: float | None) -> str:
        state = notice.error or (f"no {self.measure}" if value is None else f"{self.measure}: {words.number(value)}")
        if isinstance(notice.result, MinCut) and notice.result.side:
            blamed = words.edges(notice.result.edges, 6, 40)
            state += f" ({blamed or 'cut off: ' + words.names(notice.result.side, 6, 40)})"
        return state + (f"; failed: {words.edges(notice.failed, 6, 40)}" if notice.failed else "")
