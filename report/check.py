"""The view of a `Check`: who is worse off, how much load that is, and why."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cutstream.protocol import words
from cutstream.protocol.check import Check
from cutstream.protocol.model.failures import Failure
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.site_counts import CountChange, together
from cutstream.report.details import Cell, Detail, Rows
from cutstream.report.network import (
    FAIL,
    FROM,
    FROM_FILE,
    LOAD_COLUMN,
    LOADS,
    defaults,
    failure_things,
    some,
    unless_capacities,
    what_fails,
)
from cutstream.report.pictures import Marks, Picture, Tiles
from cutstream.report.view import Answer, Option, Surroundings, View

_LONGEST = 60  # characters of a name


class CheckView(View[Check]):
    summary = "the sites that a change leaves worse off"
    options = (
        FROM,
        FROM_FILE,
        Option(FAIL.flag, {**FAIL.settings, "help": "what can fail: links, vertices, risks, or all (the default)"}),
        LOADS,
        LOAD_COLUMN,
    )

    def sentence(self, answer: Answer[Check]) -> str:
        check, what_ifs = answer.result, answer.where.partition(" without ")[2]
        without = f" without {what_ifs}" if what_ifs else ""
        if not (sites := check.worse_sites):
            return f"no site is worse off{without}{unless_capacities(check)}"
        column = answer.question.query["loads"]
        unit = f" ({words.plain_name(column, _LONGEST)})" if isinstance(column, str) else ""
        load = "" if check.load is None else f" with a load of {words.number(check.load)}{unit}"
        cut_off = len({change.vertex for change in check.worse if not change.after})
        worst = f", and {cut_off:,} of them {'is' if cut_off == 1 else 'are'} cut off" if cut_off else ""
        if cut_off == len(sites):
            return f"{words.count(len(sites), 'site')}{load} {'is' if cut_off == 1 else 'are'} cut off{without}"
        return f"{words.count(len(sites), 'site')}{load} {'is' if len(sites) == 1 else 'are'} worse off{without}{worst}"

    def details(self, answer: Answer[Check]) -> Iterator[Detail]:
        """Yield the tables of sites. Those that fare alike for the same cause share a line."""
        check = answer.result
        for noun, changes in (("loss", check.worse), ("gain", check.better)):
            alike: dict[object, list[CountChange]] = defaultdict(list)
            for it in _worst_first(check, changes):
                alike[it.fail, it.before, it.after, it.state, *_cause(check, it)].append(it)
            rows = [_line_cells(check, group) for group in alike.values()]
            yield Rows(noun, "", ("Verdict", "Sites", "What happens"), rows, "{}: {}{}".format)
        new: list[list[Cell]] = [[[site.vertex], _standing(check, site.count, site.cause)] for site in check.new]
        yield Rows("new site", "", ("Site", "Count"), new, "new: {}, {}".format)

    def page_details(self, answer: Answer[Check], around: Surroundings) -> Iterator[Detail]:
        check = answer.result
        for title, changes, style in (("Worse off", check.worse, "worse"), ("Better off", check.better, "good")):
            has_loads = check.loads is not None and changes is check.worse
            rows: list[list[Cell]] = []
            for it in _worst_first(check, changes):
                cause = failure_things(_cause(check, it), check.cause_ends)
                load = [(check.loads or {})[it.vertex]] if has_loads else []
                alone = "" if it.fail == together(check.fail) else f" ({it.fail})"
                rows.append([[it.vertex], *load, f"{it.before} → {it.after}{alone}", cause])
            columns = ("Site", *["Load"] * has_loads, "Count", "Hangs or hung on")
            yield Rows("site", title, columns, rows, str, {"Site": style, "Hangs or hung on": "cut"})
        new: list[list[Cell]] = [
            [[it.vertex], it.count, failure_things(it.cause, check.cause_ends)] for it in check.new
        ]
        yield Rows("new site", "New sites", ("Site", "Count", "Hangs on"), new, str, {"Hangs on": "cut"})

    def notes(self, answer: Answer[Check]) -> Iterator[str]:
        check = answer.result
        yield (
            f"A count is the fewest failures of {what_fails(tuple(check.fail), plural=True)} that part a site from "
            f"{some(check.sources)}, up to {check.k}."
        )
        if others := [name for name in check.taken_down if name not in answer.question.query.without_vertices]:
            yield f"Taken down with their risk groups, and not compared: {some(others)}."
        if check.kept_marks:
            kept = words.failures(check.kept_marks, check.cause_ends, _LONGEST)
            yield f"Down today, and taken to be down in the plan too: {kept}."
        yield from defaults(check.from_attributes)

    def picture(self, answer: Answer[Check], around: Surroundings) -> Iterator[Picture]:
        check = answer.result
        cut_off = list(dict.fromkeys(change.vertex for change in check.worse if not change.after))
        better = list(dict.fromkeys(change.vertex for change in check.better))
        causes = list(dict.fromkeys(failure for change in check.worse for failure in change.cause))
        yield Tiles(
            [
                (len(check.worse_sites), "worse off"),
                (len(cut_off), "cut off"),
                (check.load, "load worse off"),
                (len(better) or None, "better off"),
            ]
        )
        yield Marks(
            vertices={"side": cut_off, "worse": check.worse_sites, "good": better, "source": check.sources},
            points=failure_things(causes, check.cause_ends),
            keys=[
                ("side", "cut off"),
                ("worse", "worse off"),
                ("point", "what they would hang on"),
                ("good", "better off"),
                ("source", "a source"),
            ],
        )


def _worst_first(check: Check, changes: Sequence[CountChange]) -> list[CountChange]:
    return sorted(changes, key=lambda change: (change.after, -(check.loads or {}).get(change.vertex, 0)))


def _cause(check: Check, change: CountChange) -> list[Failure]:
    """Return what a site hangs on afterwards, or, if the change cuts it off, what it hung on."""
    return change.cause if change.after or change.state == "removed" else check.former_causes.get(change.vertex, [])


def _line_cells(check: Check, group: list[CountChange]) -> list[Cell]:
    """Return the verdict on sites that fare alike, their names, and the rest of their line."""
    change, sites = group[0], [it.vertex for it in group]
    is_worse, is_one = change.after < change.before, len(sites) == 1
    text = _load(check, sites) if is_worse else ""
    text += f", from {change.before} to {change.after}"
    text += "" if change.fail == together(check.fail) else f" for {what_fails(change.fail, plural=True)} alone"
    if change.state == "removed":
        text += f"; the plan lacks {'it' if is_one else 'them'}"
    elif cause := _cause(check, change):
        hang = "hung" if not change.after else "would hang"
        text += f"; {'it' if is_one else 'they'} {hang} on {words.failures(cause, check.cause_ends, _LONGEST)}"
    return ["better" if not is_worse else "EXPOSED" if change.after else "CUT OFF", sites, text]


def _load(check: Check, sites: list[Name]) -> str:
    return "" if check.loads is None else f" (load {words.number(sum(map(check.loads.__getitem__, sites)))})"


def _standing(check: Check, count: int, cause: list[Failure]) -> str:
    if not count:
        return "with no path"
    hanging = f"; it would hang on {words.failures(cause, check.cause_ends, _LONGEST)}" if cause else ""
    return f"with a count of {count}{hanging}"


VIEW = CheckView()
