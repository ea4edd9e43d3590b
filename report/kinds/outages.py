"""How `outages` is typed and shown."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query, number_or_text
from cutstream.protocol.results import Outage, Outages
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.words import count, number
from cutstream.report import network
from cutstream.report.details import Detail, Rows
from cutstream.report.network import some, unless_capacities, up_to, what_fails
from cutstream.report.pictures import Marks, Picture
from cutstream.report.sentences import things
from cutstream.report.single_points import failing, outage_rows, single_outages, single_points
from cutstream.report.view import Answer, Option, Surroundings, View

DEPTH = Option("--depth", {"type": number_or_text, "metavar": "N", "help": "failures at a time: 1 (default) or 2"})
TOP = Option("--top", {"type": number_or_text, "metavar": "N", "help": 'how many to list, or "all" (default: 20)'})
OWN_LOAD = Option("--own-load", {"action": "store_true", "help": "count the load of a vertex that fails as lost too"})


class OutagesView(View[Outages]):
    summary = "the failures that cut vertices off, the worst first"
    tells_changes = True
    options = (network.FROM, network.FROM_FILE, DEPTH, network.FAIL, TOP, network.LOADS, network.LOAD_COLUMN, OWN_LOAD)

    def arguments(self, value: str | None, given: Mapping[str, object]) -> dict[str, Any]:
        return network.network_arguments(given)

    def inputs(self, value: str | None, given: Mapping[str, object]) -> list[str]:
        return network.network_inputs(given)

    def sentence(self, answer: Answer[Outages]) -> str:
        result, query = answer.result, answer.question.query
        sources, what = _sources(answer), up_to(query["depth"], query["fail"])
        if sources and len(result.absent) == len(sources):
            return f"no source is in {answer.where}, so everything is cut off already"
        origin = f" from {some(sources)}" if sources else ""
        if not result.count:
            return f"no loss of {what} cuts anything off{origin} in {answer.where}{unless_capacities(result)}"
        found = f"{count(result.count, 'outage')} by the loss of {what}"
        if query["depth"] == 2:
            singles = f"{result.count - result.pairs:,} by the loss of one {what_fails(query['fail'])}"
            found = f"{count(result.count, 'outage')}, {singles} and {result.pairs:,} of two"
        if result.outages:
            worst = result.outages[0]
            found += f": {'the worst' if result.count > 1 else 'it'} cuts off {count(len(worst.cut_off), 'vertex')}"
            found += origin
            if query["own_load"]:
                found += f", and loses a load of {number(worst.lost)} with its own"
            elif _has_loads(answer):
                found += f", with a load of {number(worst.lost)}"
        return f"{answer.where} has {found}{unless_capacities(result)}"

    def details(self, answer: Answer[Outages]) -> Iterator[Detail]:
        columns, styles = ("Fails", "Vertices", "Cut off", "Load lost"), {"Fails": "cut", "Cut off": "side"}
        rows = [(failing(it), len(it.cut_off), it.cut_off, it.lost) for it in answer.result.outages]
        if _has_loads(answer) or answer.question.query["own_load"]:
            yield Rows("outage", "Outages", columns, rows, _line_with_load, styles)
        else:
            yield Rows("outage", "Outages", columns[:3], [row[:3] for row in rows], "{} cuts off {}: {}".format, styles)

    def picture(self, answer: Answer[Outages], around: Surroundings) -> Iterator[Picture]:
        query = answer.question.query
        points = single_points(around, query, **_single_failures(query))
        in_pairs = [thing for outage in answer.result.outages for thing in failing(outage) if len(failing(outage)) > 1]
        keys = [("source", "a source"), ("weak", "fails in a listed pair"), ("cut", "what fails"), ("side", "cut off")]
        yield Marks(vertices={"source": _sources(answer)}, edges={"weak": in_pairs}, points=points, keys=keys)

    def page_details(self, answer: Answer[Outages], around: Surroundings) -> Iterator[Detail]:
        query, worst = answer.question.query, answer.result.outages
        listed, has_loads = {tuple(failing(outage)) for outage in worst}, _has_loads(answer)
        singles = single_outages(around, query, **_single_failures(query)) or []
        yield outage_rows("Outages" if len(worst) == answer.result.count else "The worst outages", worst, has_loads)
        others = [outage for outage in singles if tuple(failing(outage)) not in listed]
        yield outage_rows("The other single failures", others, has_loads)

    def notes(self, answer: Answer[Outages]) -> Iterator[str]:
        result = answer.result
        if 0 < len(result.outages) < result.count:
            yield f"The answer has the {len(result.outages):,} worst; --top sets how many."
        if result.stray_loads:
            yield f"Left out, as not in {answer.where}: {count(result.stray_loads, 'vertex')} with a load."
        yield from network.absences(answer)
        yield from network.defaults(result.from_attributes)

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterator[str]:
        if not isinstance(notice.result, Outages):
            return
        listed = {tuple(outage.failures): outage for outage in notice.result.outages}
        news = [event for event in events if event.kind in ("new", "gone")]
        for event in news:
            outage = listed.get(tuple(event.failures)) if event.kind == "new" else None
            yield f"{event.kind}: {things(failing(event), 6, 60)}{_harm(outage) if outage else ''}"
        if listed and not news and any(event.kind == "changed" for event in events):
            worst = notice.result.outages[0]
            yield f"the worst: {things(failing(worst), 6, 60)}{_harm(worst)}"


def _single_failures(query: Query) -> dict[str, object]:
    """Return the arguments that ask for the same outages, one failure at a time."""
    return {name: query[name] for name in ("fail", "sources", "loads", "own_load")}


def _sources(answer: Answer[Outages]) -> Sequence[Name]:
    """Return the sources. A worker of an earlier release does not list them, but then the query has named them."""
    return answer.question.query["sources"] or answer.result.sources


def _has_loads(answer: Answer[Outages]) -> bool:
    return answer.result.has_loads or answer.question.query["loads"] is not None


def _line_with_load(fails: str, vertices: str, cut_off: str, lost: str) -> str:
    return f"{fails} loses {lost}" + (f", and cuts off {vertices}: {cut_off}" if cut_off else "")


def _harm(outage: Outage) -> str:
    return f" would cut off {some(outage.cut_off)}" if outage.cut_off else f" would lose {number(outage.lost)}"


VIEW = OutagesView()
