"""`outages` on the command line."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.model.query import Query, number_or_text
from cutstream.protocol.results import Outage, Outages
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.words import count, number
from cutstream.report.details import Detail, Rows
from cutstream.report.network import FROM, absences, links, some, unless_capacities
from cutstream.report.pictures import Marks, Picture
from cutstream.report.pictures.points import failing, outage_rows, single_outages, single_points
from cutstream.report.view import Answer, Option, Surroundings, View


class OutagesView(View[Outages]):
    summary = "the failures that cut vertices off, the worst first"
    tells_changes = True
    options = (
        FROM,
        Option(
            "--depth", {"type": number_or_text, "metavar": "N", "help": "links that fail together: 1 (default) or 2"}
        ),
        Option("--fail", {"choices": ("links", "vertices"), "help": "what fails (default: links)"}),
        Option("--top", {"type": number_or_text, "metavar": "N", "help": 'how many to list, or "all" (default: 20)'}),
        Option("--loads", {"metavar": "FILE", "help": "a table of loads, whose first column names the vertex"}),
        Option("--load-column", {"metavar": "NAME", "help": "the column of --loads that has the loads"}),
    )

    def arguments(self, value: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
        arguments = dict(given)
        column = arguments.pop("load_column", None)
        if "loads" in given:
            from cutstream.producer.files import read_columns

            file = os.path.expanduser(given["loads"])
            arguments["loads"] = read_columns(file, numbers=[column], missing=0.0, least=0)
        elif column is not None:
            raise ValueError("--load-column names a column of --loads FILE; give that too")
        return arguments

    def inputs(self, value: str | None, given: Mapping[str, Any]) -> list[str]:
        return [given["loads"]] if "loads" in given else []

    def sentence(self, answer: Answer[Outages]) -> str:
        result, query = answer.result, answer.question.query
        sources = query["sources"]
        if sources and len(result.absent) == len(sources):
            return f"no source is in {answer.where}, so everything is cut off already"
        what = "one vertex" if query["fail"] == "vertices" else ("one link", "one or two links")[query["depth"] - 1]
        origin = f" from {some(sources)}" if sources else ""
        if not result.count:
            return f"no loss of {what} cuts anything off{origin} in {answer.where}{unless_capacities(result)}"
        worst = ""
        if result.outages:
            first = result.outages[0]
            load = "" if query["loads"] is None else f", with a load of {number(first.lost)}"
            worst = f": {'the worst' if result.count > 1 else 'it'} cuts off {count(len(first.cut_off), 'vertex')}"
            worst += origin + load
        found = f"{count(result.count, 'outage')} by the loss of {what}"
        if query["depth"] == 2:
            found = f"{count(result.count, 'outage')}, {result.count - result.pairs:,} by the loss of one link"
            found += f" and {result.pairs:,} of two"
        return f"{answer.where} has {found}{worst}{unless_capacities(result)}"

    def details(self, answer: Answer[Outages]) -> Iterator[Detail]:
        outages, columns = answer.result.outages, ("Fails", "Vertices", "Cut off", "Load lost")
        causes = (_cause(outage) if outage.vertex is None else [outage.vertex] for outage in outages)
        rows = [(cause, len(it.cut_off), it.cut_off, it.lost) for cause, it in zip(causes, outages, strict=True)]
        if answer.question.query["loads"] is None:
            yield Rows("outage", "Outages", columns[:3], [row[:3] for row in rows], "{} cuts off {}: {}".format)
        else:
            yield Rows("outage", "Outages", columns, rows, "{0} loses {3}, and cuts off {1}: {2}".format)

    def picture(self, answer: Answer[Outages], around: Surroundings) -> Iterator[Picture]:
        query = answer.question.query
        points = single_points(around, query, **_single_failures(query))
        in_pairs = [thing for outage in answer.result.outages for thing in failing(outage) if len(failing(outage)) > 1]
        keys = [("source", "a source"), ("weak", "fails in a listed pair"), ("cut", "what fails"), ("side", "cut off")]
        yield Marks(vertices={"source": query["sources"] or ()}, edges={"weak": in_pairs}, points=points, keys=keys)

    def page_details(self, answer: Answer[Outages], around: Surroundings) -> Iterator[Detail]:
        query, worst = answer.question.query, answer.result.outages
        listed, has_loads = {tuple(failing(outage)) for outage in worst}, query["loads"] is not None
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
        yield from absences(answer)

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterator[str]:
        if not isinstance(notice.result, Outages):
            return
        listed = {_cause(outage): outage for outage in notice.result.outages}
        news = [event for event in events if event.kind in ("new", "gone")]
        for event in news:
            cause = words.name(event.vertices[0], 60) if event.vertices else links(event.edges, event.links)
            yield f"{event.kind}: {cause}" + (
                f" would cut off {some(listed[cause].cut_off)}" if cause in listed else ""
            )
        if listed and not news and any(event.kind == "changed" for event in events):
            cause, worst = next(iter(listed.items()))
            yield f"the worst: {cause} would cut off {some(worst.cut_off)}"


def _single_failures(query: Query) -> dict[str, object]:
    """Return the arguments that ask for the same outages, one failure at a time."""
    return {name: query[name] for name in ("fail", "sources", "loads")}


def _cause(outage: Outage) -> str:
    return links(outage.edges, outage.links) if outage.vertex is None else words.name(outage.vertex, 60)


VIEW = OutagesView()
