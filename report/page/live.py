"""The live page of a served graph: what is down, who is exposed and why, and what would happen if more failed.

The server watches two queries, `CHANGES` and `alarm_query`. After a notice of either, it sends every viewer the same
`live_data`. Nothing here waits for a change or keeps any state.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import compress
from typing import Any, Literal, cast

from cutstream.protocol import words
from cutstream.protocol.check import Comparison
from cutstream.protocol.model.attributes import SOURCE
from cutstream.protocol.model.failures import Failure
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.result import Result
from cutstream.protocol.results import Exposure, Inventory
from cutstream.protocol.watches import Notice
from cutstream.protocol.wire.positions import Position
from cutstream.report import check
from cutstream.report.details import Cell, Detail, Risk, Rows, Thing, failure_thing, links_of
from cutstream.report.network import failure_things, some
from cutstream.report.page.data import answer_data, map_data, tables_data, things_data
from cutstream.report.page.document import document, policy
from cutstream.report.page.network import MOST_DRAWN, Network
from cutstream.report.page.schema import AnswerData, Record, StateData
from cutstream.report.pictures import Marks
from cutstream.report.sentences import happenings, things
from cutstream.report.single_points import outage_rows, single_outages, single_points
from cutstream.report.view import Question, Surroundings

CHANGES = make_query("inventory")
"""The query whose answer changes with anything that the page shows."""

_NAMED = 3  # a sentence names so many sites, and counts more
_GOOD_NEWS = ("started", "restored", "acknowledged")


@cache
def live_page() -> tuple[str, str]:
    """Return the HTML of the live page, and the content security policy to serve it with. Both are constant."""
    return document("", "", [], is_live=True), f"{policy(is_live=True)}; frame-ancestors 'none'"


def alarm_query(inventory: Inventory, watched: Query | None = None) -> Query | None:
    """Return the `exposure` that the page shows, or None for an empty graph.

    Its sources are the vertices that have the attribute `source`. If there is none, the query that is `watched`
    already stays, because a new one would forget that its source is lost. Failing that, the best connected stands in.
    """
    if _has_source(inventory):
        return make_query("exposure", fail="all")
    if watched is not None or not inventory.vertices:
        return watched
    pairs = {(link["source"], link["target"]) for link in inventory.links}
    degrees = Counter(end for pair in pairs for end in pair)
    meshed = Counter(end for pair in pairs if min(degrees[pair[0]], degrees[pair[1]]) > 2 for end in pair)
    hub = max((vertex["name"] for vertex in inventory.vertices), key=lambda name: (meshed[name], degrees[name]))
    return make_query("exposure", fail="all", sources=[hub])


def check_size(vertices_and_edges: int) -> None:
    """Raise ValueError if a graph of this size is too large for the live page."""
    if vertices_and_edges > MOST_DRAWN:
        raise ValueError(f"the page draws a graph of at most {MOST_DRAWN:,} vertices and edges, and this one is larger")


def live_data(
    ask: Callable[[Query], Result],
    notice: Notice | None = None,
    without: Sequence[Sequence[object]] = (),
    watched: Query | None = None,
) -> dict[str, object]:
    """Return the page's `network` and its `state`, as plain data for JSON.

    Args:
        ask: Answers a query about the graph, at present or at some past moment.
        notice: The latest notice of the watch of `alarm_query`. It knows which sites are worse off than they were.
        without: The failures of a what-if, such as ["link", "C1"]. The state then compares it with the graph as it is.
        watched: The query of that watch.

    Raises:
        ValueError: A failure is not valid or not in the graph, the graph is too large to draw, or `ask` refused.
    """
    ask = cache(ask)
    inventory = cast(Inventory, ask(CHANGES))
    check_size(len(inventory.vertices) + len(inventory.links))

    def ask_if_allowed(query: Query) -> Result | None:
        with suppress(ValueError):  # such as outages that cut off too much to be listed
            return ask(query)
        return None

    network, around, query = Network(inventory), Surroundings(ask_if_allowed), alarm_query(inventory, watched)
    with words.labelled(network.labels):
        if query is None:
            state = _bare_state("warning", "empty", "The graph is empty.")
        elif query["sources"] is None and not _has_source(inventory):
            state = _bare_state(
                "alarm", "no source", "Every site is cut off: no vertex with the attribute source is left."
            )
        elif without:
            answer = _what_if(ask, make_query(**query.to_fields(), **_what_ifs(without)), around, network)
            state = {"tone": "warning", "summary": "", "answer": answer, "urgent": 0}
        else:
            state = _Situation(network, query, cast(Exposure, ask(query)), notice).state(around)
    return {"network": network.data(), "state": state}


def notice_data(notice: Notice, inventory: Inventory | None) -> Record:
    """Return a notice of the watch of `alarm_query`, as an entry of the page's list. One without news has no text."""
    with words.labelled(Network(inventory).labels if inventory else {}):
        phrases = [words.escaped(notice.error)] if notice.error else happenings(notice)
    named: list[Thing] = []
    for event in notice.events:
        named += [*event.vertices, *map(failure_thing, event.failures)]
        named += links_of(event.edges, event.links, event.link_edges) or event.edges
    return {
        "id": f"{notice.position}/{notice.sequence}",
        "time": Position(notice.position).time if notice.position else time.time(),
        "alarm": any(event.kind not in _GOOD_NEWS for event in notice.events),
        "text": _dashed(" ".join(f"{phrase[0].upper()}{phrase[1:]}." for phrase in phrases)),
        "things": things_data(named),
    }


def _has_source(inventory: Inventory) -> bool:
    return any(vertex["attributes"].get(SOURCE) is True for vertex in inventory.vertices)


def _bare_state(tone: Literal["warning", "alarm"], summary: str, sentence: str) -> StateData:
    """Return a state that is only a sentence, without a map or lists."""
    answer = AnswerData(title="", sentence=sentence, notes=[], warnings=[], tiles=[], figures=[], tables=[])
    return {"tone": tone, "summary": summary, "answer": answer, "urgent": 0}


def _what_if(ask: Callable[[Query], Result], query: Query, around: Surroundings, network: Network) -> AnswerData:
    """Return the check of the what-if in `query`. Its map also shows who is cut off already."""
    comparison = Comparison(query)
    compared = comparison.result([ask(each) for each in comparison.queries])
    answer = answer_data(Question("What if", query, shown_by=check.VIEW).answer(compared), around, network)
    cut_off = things_data(site for site, count in cast(Exposure, ask(query)).sites if not count)
    cast(list[Record], answer["figures"][0]["marks"]).append({"style": "side", "things": cut_off})
    return {**answer, "notes": answer["notes"][:1]}  # the others speak of the command line's flags


def _what_ifs(without: Iterable[Sequence[object]]) -> dict[str, Any]:
    """Return failures as the keywords of a what-if."""
    keywords = {"link": "without_links", "vertex": "without_vertices", "risk": "without_risks"}
    what_ifs: dict[str, list[object]] = {}
    for what, name in without:
        if not isinstance(what, str) or what not in keywords:
            raise ValueError(f'without: a failure is of a "link", a "vertex" or a "risk", not of {shown(what)}')
        is_pair = what == "link" and isinstance(name, list | tuple)
        what_ifs.setdefault("without_edges" if is_pair else keywords[what], []).append(name)
    return what_ifs


def _subject(sites: Sequence[Name], singular: str, plural: str) -> str:
    """Return a few sites by name, or else their number, with the verb that agrees."""
    who = some(sites) if len(sites) <= _NAMED else words.count(len(sites), "site")
    return f"{who} {singular if len(sites) == 1 else plural}"


def _dashed(text: str) -> str:
    """Write the edges in a text as the page writes them."""
    return text.replace(" -- ", " – ")


class _Situation:
    """The sites of a graph, sorted by how they stand at one moment."""

    def __init__(self, network: Network, query: Query, exposure: Exposure, notice: Notice | None) -> None:
        self.network, self.query, self.exposure = network, query, exposure
        down, changes = set(network.down), notice.worse if notice else []
        counts = {site: count for site, count in exposure.sites if site not in down}
        self.cut_off = self._by_load(site for site, count in counts.items() if not count)
        self.exposed = self._by_load(site for site, count in counts.items() if count)
        # The notice may be a moment older or newer than the answer, which has the last word on who is cut off.
        falls = (it for it in reversed(changes) if it.state == "up" and it.vertex not in down)
        self.worse = {it.vertex: it.cause for it in falls if counts.get(it.vertex) != 0}
        self.removed = list(dict.fromkeys(change.vertex for change in changes if change.state == "removed"))
        self.is_alarming = bool(notice and notice.alarm) or bool(self.cut_off and (down or not notice))

    def state(self, around: Surroundings) -> StateData:
        """Return the page's `state`. `around` is asked for the single points of failure."""
        exposure, down, sources = self.exposure, self.network.down, self.query["sources"]
        outages = single_outages(around, self.query, fail="all", sources=sources)
        sites = {"side": self.cut_off, "worse": list(self.worse), "source": exposure.sources, "weak": self.exposed}
        marks = Marks(
            vertices=sites,
            points=single_points(around, self.query, fail="all", sources=sources),
            keys=[("side", "cut off"), ("worse", "newly exposed"), ("weak", "exposed"), ("source", "a source")],
        )
        urgent = tables_data(self._urgent_rows())
        standing = [self._site_rows("Exposed sites", {site: exposure.causes[site] for site in self.exposed}, "weak")]
        standing.append(outage_rows("Single points of failure", outages or [], bool(exposure.loads)))
        risks: list[list[Cell]] = [[[Risk(it["name"])], len(it["links"])] for it in self.network.inventory.risks]
        standing.append(Rows("risk group", "Risk groups", ("Risk group", "Links"), risks, str, {"Risk group": "cut"}))
        counted = [
            (len(down), "down", "side"),
            (len(self.cut_off), "cut off", "side"),
            (len(self.worse), "newly exposed", "side"),
            (len({*self.exposed, *self.worse}), "exposed", "weak"),
        ]
        answer = AnswerData(
            title=f"Paths from {words.count(exposure.size, 'site')} to {some(exposure.sources, 'or')}",
            sentence=self._sentence(),
            notes=list(self._notes()),
            warnings=list(map(words.escaped, exposure.warnings)),
            tiles=[(f"{number:,}", label, style if number else "") for number, label, style in counted],
            figures=[map_data(marks, self.network, ())],
            tables=[*urgent, *tables_data(standing)],
        )
        trouble = [f"{number:,} {label}" for number, label, _ in counted[:3] if number]
        summary = ", ".join(trouble) or ("worse off than before" if self.is_alarming else "nothing is down")
        return {
            "tone": "alarm" if self.is_alarming else "warning" if trouble else "calm",
            "summary": summary,
            "answer": answer,
            "urgent": len(urgent),
        }

    def _sentence(self) -> str:
        """Return who is harmed, in few enough words to be read from across a room."""
        harmed = [(self.cut_off, "cut off"), (self._by_load(self.worse), "newly exposed"), (self.removed, "gone")]
        if harms := [f"{_subject(sites, 'is', 'are')} {harm}." for sites, harm in harmed if sites]:
            return " ".join(harms)
        if self.is_alarming:
            return "The network is worse off than it was."
        start = "No site is cut off." if self.network.down else "Nothing is down."
        if not self.exposed:
            return f"{start} No single failure would cut a site off."
        return f"{start} {_subject(self.exposed, 'hangs', 'hang')} on a single point of failure."

    def _notes(self) -> Iterator[str]:
        if self.network.down:
            yield _dashed(f"Down: {things(self.network.down, _NAMED, 40)}.")
        for sites, harm in ((self.cut_off, "cut off"), (self.worse, "newly exposed")):
            if load := sum(self.exposure.loads.get(site, 0) for site in sites):
                yield f"Load {harm}: {words.number(load)}."
        if self.query["sources"]:
            yield "No site has the attribute source, so the best connected one stands in."

    def _by_load(self, sites: Iterable[Name]) -> list[Name]:
        return sorted(sites, key=lambda site: -self.exposure.loads.get(site, 0))

    def _urgent_rows(self) -> Iterator[Detail]:
        yield Rows("thing", "Down", ("What",), [[[item]] for item in self.network.down], str)
        yield Rows("site", "Gone from the graph", ("Site",), [[[site]] for site in self.removed], str)
        yield self._site_rows("Cut off", dict.fromkeys(self.cut_off, ()), "side")
        yield self._site_rows("Newly exposed", {site: self.worse[site] for site in self._by_load(self.worse)}, "worse")

    def _site_rows(self, title: str, causes: Mapping[Name, Sequence[Failure]], style: str) -> Rows:
        loads, ends = self.exposure.loads, self.exposure.cause_ends
        shown_columns = [True, bool(loads), any(causes.values())]
        cells: Iterator[list[Cell]] = (
            [[site], loads.get(site), failure_things(why, ends)] for site, why in causes.items()
        )
        rows = [list(compress(row, shown_columns)) for row in cells]
        columns = list(compress(("Site", "Load", "Hangs on"), shown_columns))
        return Rows("site", title, columns, rows, str, {"Site": style, "Hangs on": "cut"})
