"""The tracker of `exposure`: it follows each site's counts, and is in alarm while any site is worse off."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import Edge, Name, sorted_names
from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.result import EdgeResult
from cutstream.protocol.model.site_counts import Counts, ExposureAnswer, Failure, SiteCounts, cause_of, lower_for
from cutstream.protocol.watches.baseline import DOWN, REMOVED, Baseline
from cutstream.protocol.watches.deletions import Loss
from cutstream.protocol.watches.holding import Hold
from cutstream.protocol.watches.notices import Event, Notes, Notice, Seen
from cutstream.protocol.watches.probes import connected_groups, out_of_service
from cutstream.protocol.watches.tracking import Look, Reach, Tracker

MOST_REMOVED = 10_000  # sites that a baseline keeps by name; it only counts further ones


@dataclass(frozen=True)
class _Found(Notes):
    """What the last look found. It may differ from the last notice, since a site with k paths joins in silence.

    `members` are the vertices of the scope, `removed` are the sites of the baseline that are not among them, and `down`
    is what is out of service.
    """

    answer: ExposureAnswer
    members: NDArray[Any]
    removed: set[Name]
    down: list[Failure]


class ExposureTracker(Tracker):
    """Compares each site's counts with those that it last reported. It has these events, each about some `vertices`:

    removed   They have left the graph or the scope.
    down      They were marked down, themselves or through the risk groups in `failures`.
    cut_off   Their count fell to 0. `edges` are the lost ones that last held them, and `failures` are the vertices and
              risk groups that went at the same time.
    exposed   Their count fell, but not to 0, or they are new and have fewer than k paths. They hang on `edges`, or on
              `failures` if more than links may fail.
    restored  Their count rose, or they are back. If they are still exposed, the event says what they hang on.
              Otherwise `edges` are those that hold them again after having been lost.
    """

    interval = 0.0
    has_baseline = True
    also_asks = (*Tracker.also_asks, "between")

    def compare(self, look: Look, notice: Notice) -> Notice:
        answer, earlier = cast(ExposureAnswer, notice.result), notice.memory
        known = look.notes if isinstance(look.notes, _Found) else None
        members = _members(look, answer)
        newcomers, removed = (set(), set()) if earlier is None else _turnover(earlier, known, members)
        down = out_of_service(look.ask)
        actual, seen = _actual_counts(look, answer, removed, down), Seen(_Found(answer, members, removed, down))
        if earlier is None:
            return replace(notice, memory=Baseline(actual), seen=seen)

        later = _next_baseline(earlier, actual, newcomers, look.hold)
        if known is None and look.before is not None:
            # Another process made the last look, so only the size shows that a site with k paths has gone since.
            named = sum(min(earlier.counts[site].values()) != REMOVED for site in removed)
            later = replace(later, unnamed=later.unnamed + max(look.before.size - named - answer.size, 0))
        new_risks = [risk for risk in down if risk[0] == "risk" and (known is None or risk not in known.down)]
        narrator = _Narrator(look, known.answer if known else look.before, answer, earlier, later)
        events = list(narrator.events(newcomers, new_risks))
        return replace(notice, events=events, memory=_within_limit(later, removed), seen=seen)

    def alarm(self, notice: Notice) -> bool:
        return notice.memory is not None and notice.memory.is_alarming

    def reach(self, query: Query, last: Notice) -> Reach | None:
        # An edge deep inside a k-edge-connected group can still decide whether a vertex or a risk group is critical.
        return Reach(query["k"]) if query["fail"] == "links" else None

    def weakened(self, look: Look, notice: Notice) -> list[list[Name]] | None:
        return [event.vertices for event in notice.events if event.kind in ("cut_off", "exposed")] or None


def _sources(look: Look, answer: ExposureAnswer) -> list[Name]:
    """Return the sources that are in the scope. The answer of a worker of version 2 does not list them."""
    return [name for name in look.query["sources"] or answer.sources if name not in answer.absent]


def _members(look: Look, answer: ExposureAnswer) -> NDArray[Any]:
    """Return the vertices of the scope. An answer that came through a client lacks them, so they take a query."""
    if answer.members is not None:
        return answer.members
    linked = (name for group in connected_groups(look.ask, look.query) for name in group)
    return np.array([*{*linked, *dict(answer.sites), *_sources(look, answer)}], dtype=object)


def _turnover(earlier: Baseline, known: _Found | None, members: NDArray[Any]) -> tuple[set[Name], set[Name]]:
    """Return the vertices that the baseline has not met before, and its sites that are not among the `members`."""
    if known is not None and known.members is members:
        return set(), set(known.removed)
    present, listed = set(members.tolist()), {site for table in earlier.counts.tables.values() for site in table}
    if known is None:
        return set(), listed - present
    met = listed.union(known.members.tolist())
    return present - met, met - present


def _actual_counts(look: Look, answer: ExposureAnswer, removed: set[Name], down: list[Failure]) -> SiteCounts:
    """Return the counts in an answer, with the stand-ins for the sites that are out of service."""
    counts, sources = SiteCounts.of(answer), _sources(look, answer)
    for table in counts.tables.values():
        table.update({name: DOWN for what, name in down if what == "vertex" and (name in table or name in sources)})
        table.update(dict.fromkeys(sorted_names(removed), REMOVED))
    return counts


def _next_baseline(earlier: Baseline, actual: SiteCounts, newcomers: set[Name], hold: Hold) -> Baseline:
    """Return the baseline after a look. A site that is worse off keeps its counts until their rise has lasted."""
    best = dict(earlier.best)
    for site in sorted_names(earlier.counts.differing(actual) - newcomers):
        reported, counts = earlier.counts[site], actual[site]
        if site in best:
            counts = {fail: hold.level((site, fail), reported[fail], count) for fail, count in counts.items()}
            for fail, count in counts.items():
                if count < actual.k:
                    actual.tables[fail][site] = count
        highest: Counts = {fail: max(count, counts[fail]) for fail, count in best.pop(site, reported).items()}
        if lower_for(highest, counts):
            best[site] = highest
    return Baseline(actual, best, earlier.unnamed)


def _within_limit(baseline: Baseline, removed: set[Name]) -> Baseline:
    """Forget the names of the removed sites past the limit, also in `removed`. They keep the alarm on as a number."""
    if len(removed) <= MOST_REMOVED:
        return baseline
    forgotten = sorted_names(removed)[MOST_REMOVED:]
    removed.difference_update(forgotten)
    for site in forgotten:
        del baseline.best[site]
        for table in baseline.counts.tables.values():
            del table[site]
    return replace(baseline, unnamed=baseline.unnamed + len(forgotten))


class _Narrator:
    """Tells in events how the counts went from the `earlier` baseline to the `later` one.

    `before` is the answer at the last look, unless that was refused, and `answer` is the present one.
    """

    def __init__(
        self, look: Look, before: ExposureAnswer | None, answer: ExposureAnswer, earlier: Baseline, later: Baseline
    ) -> None:
        self._look, self._before, self._answer, self._earlier, self._later = look, before, answer, earlier, later
        self._together = next(iter(later.counts.tables))

    def events(self, newcomers: set[Name], risks: list[Failure]) -> Iterator[Event]:
        """Yield the events, the worst first. `risks` are the risk groups that were marked down since the last look."""
        sites: dict[str, list[Name]] = defaultdict(list)
        telling: dict[Name, str] = {}  # for an exposed site, the failures whose count has the news
        for site in sorted_names(self._earlier.counts.differing(self._later.counts)):
            before, after = self._earlier.counts[site], self._later.counts[site]
            lower, count = lower_for(before, after), after[self._together]
            if count == REMOVED:
                sites["removed"].append(site)
            elif count == DOWN:
                sites["down"].append(site)
            elif not lower:
                sites["restored"].append(site)
            elif count == 0 and site not in newcomers:
                sites["cut_off"].append(site)
            else:
                sites["exposed"].append(site)
                telling[site] = lower[0]

        if sites["removed"] or self._later.unnamed > self._earlier.unnamed:
            yield Event("removed", vertices=sites["removed"])
        if sites["down"]:
            yield Event("down", vertices=sites["down"], failures=risks)
        if sites["cut_off"]:
            gone = [("vertex", name) for name in sites["removed"] + sites["down"]]
            yield replace(self._cut_off(sites["cut_off"]), failures=[*risks, *gone])
        yield from self._hanging("exposed", telling)
        yield from self._restored(sites["restored"])

    def _cut_off(self, sites: list[Name]) -> Event:
        """Return the event for sites that have lost their last path, with the edges that held them.

        An edge from a site that is cut off to a vertex that is not must be gone, or the site would have a path.
        """
        inside, counts, before = set(sites), self._later.counts.tables[self._together], self._before

        def led_out(edge: Edge) -> bool:
            return any(end in inside and counts.get(other) != 0 for end, other in (edge[:2], edge[1::-1]))

        edges = {edge[:2]: edge for edge in (before.edges if before else ()) if led_out(edge)}
        links = {link: edge[:2] for link, edge in (_link_ends(before) if before else {}).items() if edge[:2] in edges}
        # The last answer lists what a site hung on only if it had too few links. For the others the losses tell.
        explained = self._earlier.counts.tables[self._together] if edges and self._together == "links" else {}
        for pair, link in self._look.deletions.losses_leaving([sites]):
            if led_out(pair) and not any(end in inside and end in explained for end in pair):
                edges.setdefault(pair, pair)
                links.update({} if link is None else {link: pair})
        return _about_edges("cut_off", sites, edges.values(), links)

    def _hanging(self, what: str, telling: Mapping[Name, str]) -> Iterator[Event]:
        """Yield events that say what sites hang on: the least cut for links, and otherwise one event for each cause."""
        if self._together == "links":
            if telling:
                cut = self._holding_cut(list(telling))
                yield _about_edges(what, list(telling), cut.edges, _link_ends(cut))
            return
        by_cause: dict[tuple[Failure, ...], list[Name]] = defaultdict(list)
        for site, fail in telling.items():
            by_cause[tuple(cause_of(self._answer, site, fail))].append(site)
        ends = self._answer.cause_ends
        for cause, sites in by_cause.items():
            links = {name: ends[name] for what_fails, name in cause if what_fails == "link" and name in ends}
            yield replace(_about_edges(what, sites, set(links.values()), links), failures=list(cause))

    def _restored(self, sites: list[Name]) -> Iterator[Event]:
        if not sites:
            return
        counts = dict(self._answer.sites)
        if safe := [site for site in sites if site not in counts]:
            yield self._held_again(safe)
        yield from self._hanging("restored", {site: self._together for site in sites if counts.get(site)})
        if without_path := [site for site in sites if counts.get(site) == 0]:
            yield Event("restored", vertices=without_path)

    def _held_again(self, sites: list[Name]) -> Event:
        cut = self._holding_cut(sites)
        lost = set(self._look.deletions.losses_leaving([[name] for name in {*sites, *_ends(cut.edges)}]))
        links = {link: edge for link, edge in _link_ends(cut).items() if Loss((edge[0], edge[1]), link) in lost}
        pairs = {edge[:2] for edge in links.values()} if cut.links else {loss.pair for loss in lost}
        return _about_edges("restored", sites, [edge for edge in cut.edges if edge[:2] in pairs], links)

    def _holding_cut(self, sites: list[Name]) -> EdgeResult:
        """Return the cut of the fewest links between the sites and the sources, with the capacities of its edges."""
        look = self._look
        sources = _sources(look, self._answer)
        sites = [site for site in sites if site not in sources]
        if not sites or not sources:
            return EdgeResult(size=0, edges=[])
        query = look.query.as_kind("between", sources=sites, targets=sources)
        cheapest = cast(EdgeResult, look.ask(query))
        if not cheapest.links or not query.weighted:
            return cheapest
        fewest: Any = look.ask(replace(query, weighted=False))
        if fewest.links == cheapest.links:
            return cheapest
        # That answer counts each link as 1. The same edges, asked for as the only ones across, come with capacities.
        ends, side = _ends(fewest.edges), set(fewest.side)
        across = make_query("between", sources=ends & side, targets=ends - side, vertices=ends)
        what_ifs = {name: value for name, value in query.to_fields().items() if name.startswith("without_")}
        return cast(EdgeResult, look.ask(across.with_options(**what_ifs)))


def _ends(edges: Iterable[Edge]) -> set[Name]:
    return {end for edge in edges for end in edge[:2]}


def _link_ends(answer: EdgeResult | ExposureAnswer) -> dict[Name, Edge]:
    """Return the edge of each link in an answer."""
    return {link: answer.edges[index] for link, index in zip(answer.links, answer.link_edges, strict=False)}


def _about_edges(what: str, sites: list[Name], edges: Collection[Edge], links: Mapping[Name, Edge]) -> Event:
    """Return an event that lists edges and the links on them, both sorted as in a result."""
    rank = {name: index for index, name in enumerate(sorted_names(_ends(edges)))}
    edges = sorted(edges, key=lambda edge: (rank[edge[0]], rank[edge[1]]))
    index_of, ids = {edge[:2]: index for index, edge in enumerate(edges)}, sorted_names(links)
    return Event(what, vertices=sites, edges=edges, links=ids, link_edges=[index_of[links[id][:2]] for id in ids])
