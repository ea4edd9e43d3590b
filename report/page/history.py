"""What a page remembers of a replay: a number for each step, who moved between groups, and the latest events."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field

from cutstream.protocol import words
from cutstream.protocol.model.names import Name
from cutstream.protocol.watches import Notice
from cutstream.report.sentences import happenings
from cutstream.report.view import AnyAnswer, view_of

_MOST_LOGGED = 30_000
_MINOR = ("grew", "shrank", "shifted")  # events that the picture shows well enough
_NO_GROUP = 0  # lasting ids count from 1


@dataclass
class Life:
    """A group's first and last step, its greatest size, and its members at that size, in words."""

    first: int
    last: int = 0
    size: int = 0
    members: str = ""


@dataclass
class History:
    """One question's answers over time. `record` fills it.

    Attributes:
        timed: Whether the steps have event times.
        measure: The name of the answer's one number, such as "minimum cut".
        times: The event time of each step, or else its number.
        values: The answer's number at each step.
        groups: For each step, the size of each group by its lasting id, the largest first.
        lives: The life of each group.
        parents: The group that each offshoot left.
        heirs: The group that each absorbed one went into.
        kinds: How many events there were of each type.
        log: The latest events, as pairs (when, what).
        logged: How many entries the log has had.
        log_steps: The step of each entry of the log.
        moves: Who entered which group, as (step, group, vertices). Those who left all groups entered group 0.
    """

    timed: bool = True
    measure: str = ""
    times: list[float] = field(default_factory=list)
    values: list[float | None] = field(default_factory=list)
    groups: list[dict[int, int]] = field(default_factory=list)
    lives: dict[int, Life] = field(default_factory=dict)
    parents: dict[int, int] = field(default_factory=dict)
    heirs: dict[int, int] = field(default_factory=dict)
    kinds: Counter[str] = field(default_factory=Counter)
    log: deque[tuple[str, str]] = field(default_factory=lambda: deque(maxlen=_MOST_LOGGED))
    logged: int = 0
    log_steps: deque[int] = field(default_factory=lambda: deque(maxlen=_MOST_LOGGED))
    moves: list[tuple[int, int, list[Name]]] = field(default_factory=list)
    _group_of: dict[Name, int] = field(default_factory=dict, init=False, repr=False)

    def record(self, notice: Notice) -> None:
        """Add the step that `notice` is about."""
        step = len(self.times)
        if notice.time is None and self.timed:
            self.timed, self.times = False, list(range(1, step + 1))
        self.times.append(notice.time if self.timed and notice.time is not None else step + 1)
        self.measure, value = notice.result.measure(notice.below) if notice.result else (self.measure, None)
        self.values.append(value)
        self._record_groups(notice, step)

        view, phrases = view_of(notice.query.partition("=")[0]), happenings(notice, leaving_out=_MINOR)
        if notice.events and (notice.result is None or not view.tells_changes):
            state = notice.error or (
                f"no {self.measure}" if value is None else f"{self.measure}: {words.number(value)}"
            )
            if blamed := notice.result and view.blame(notice.result):
                state += f" ({blamed})"
            failed = [f"failed: {words.edges(notice.failed, 6, 40)}"] if notice.failed else []
            phrases = ["; ".join([*phrases, state, *failed])]
        self.log.extend((self.label(step), phrase) for phrase in phrases)
        self.log_steps.extend([step] * len(phrases))
        self.logged += len(phrases)

    def label(self, step: int) -> str:
        """Return when a step was, in words."""
        return words.moment(self.times[step]) if self.timed else f"step {self.times[step]:,}"

    def summary(self, answer: AnyAnswer, below: float | None) -> str:
        """Return the whole course in a sentence or two. `answer` is the last one, and `below` its threshold."""
        known = [value for value in self.values if value is not None]
        start, where = f"Over {words.count(len(self.times), 'step')}", answer.where
        if answer.view.has_lasting_groups:
            changes = f"{words.count(self.kinds['merged'], 'merge')} and {words.count(self.kinds['split'], 'split')}"
            course = f", up to {max(known):,} at a time, with {changes}" if len(self.lives) > 1 else ""
            level = "" if answer.question.query.k is None else f" at k = {answer.question.query.k}"
            return f"{start}, {where} had {words.count(len(self.lives), 'group')}{level}{course}."
        if not known:
            return f"{start}, {where} never had a cut."
        subject = f"number of {self.measure} in" if self.measure.endswith("s") else f"{self.measure} of"
        least, most = words.number(min(known)), words.number(max(known))
        spread = f"stayed at {least}" if least == most else f"ran from {least} to {most}"
        sentence = f"{start}, the {subject} {where} {spread}."
        if below:
            low, level = sum(value < below for value in known), words.number(below)
            sentence += f" It was below {level} in {low:,} of them." if low else f" It was never below {level}."
        if len(known) < len(self.values):
            sentence += f" In {len(self.values) - len(known):,} there was no cut, for want of two vertices."
        return sentence

    def _record_groups(self, notice: Notice, step: int) -> None:
        groups = notice.groups
        for group, members in groups.items():
            life = self.lives.setdefault(group, Life(step))
            life.last = step
            if len(members) > life.size:
                life.size, life.members = len(members), f"{len(members):,} vertices: {words.names(members, 12, 40)}"
        for event in notice.events:
            self.kinds[event.kind] += 1
            if event.group is not None:
                (self.parents if event.kind == "split" else self.heirs).update(dict.fromkeys(event.others, event.group))
        if step and not notice.events:
            self.groups.append(self.groups[-1])
            return
        self.groups.append({group: len(members) for group, members in groups.items()})
        now = {name: group for group, members in groups.items() for name in members}
        entered = defaultdict(list)
        for name, group in (dict.fromkeys(self._group_of, _NO_GROUP) | now).items():
            if self._group_of.get(name) != group:
                entered[group].append(name)
        self.moves += [(step, group, names) for group, names in entered.items()]
        self._group_of = now
