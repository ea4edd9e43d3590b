"""How a watch of `exposure` tells which sites became worse off."""

from dataclasses import replace
from itertools import islice
from typing import Any, cast

from cutstream.protocol.model.names import Name, sorted_names
from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.result import EdgeResult
from cutstream.protocol.watches.notices import Event, Notice
from cutstream.protocol.watches.tracking import Look, Reach, Tracker

_MOST_DEPARTED = 1000  # removed vertices whose best counts a watch keeps, in case they come back


class ExposureTracker(Tracker):
    """Compares each vertex's paths, counted up to k, with those at the last look.

    cut_off     `vertices` fell to 0. `edges` are the lost ones that they last hung on
    exposed     they fell to another count, or are new to the graph and sites. `edges` are the least cut that holds them
    restored    they rose. `edges` are as for "exposed"
    removed     they were sites, and are no longer in the graph or the scope

    A notice's memory has (name, best count since the watch began) for the sites that are below it, and for vertices
    that have left. A vertex may come or go without a notice, so the members at the last look are kept in `seen`.
    """

    interval = 0.0
    has_own_alarm = True

    def compare(self, look: Look, notice: Notice) -> Notice:
        now = cast(Any, notice.result)
        if look.started or look.last is None or look.before is None:
            best = {} if look.started or look.last is None else dict(look.last.memory or ())
            return replace(notice, memory=list(map(list, best.items())), seen={"members": now.members, "best": best})
        seen = look.last.seen
        came, went = _turnover(seen.get("members"), now.members)
        best = seen["best"] if "best" in seen else dict(look.last.memory or ())
        unchanged = look.before.sites == now.sites
        if unchanged and not came and not went:
            seen.update(members=now.members, best=best)
            return notice
        earlier, later = dict(look.before.sites), dict(now.sites)
        if "members" not in seen and now.members is not None:
            went = earlier.keys() - set(now.members.tolist())
        moved = _movements(earlier, later, came, went, now.k)
        best = _bests(best, earlier, later, came, went, now.k)
        if unchanged:
            seen.update(members=now.members, best=best)
            return notice
        events = [_event(look, kind, sorted_names(vertices), now) for kind, vertices in moved.items() if vertices]
        memory = [[name, best[name]] for name in sorted_names(best)]
        return replace(notice, events=events, memory=memory, seen={"members": now.members, "best": best})

    def alarm(self, notice: Notice) -> bool:
        return bool(worse_off(notice))

    def reach(self, query: Query, last: Notice) -> Reach | None:
        return Reach(query["k"])

    def weakened(self, look: Look, notice: Notice) -> list[list[Name]] | None:
        return [event.vertices for event in notice.events if event.kind in ("cut_off", "exposed")] or None


def worse_off(notice: Notice) -> list[Name]:
    """Return the vertices that are below their best counts since the watch of this notice was registered."""
    best = dict(notice.memory or ())
    return [name for name, paths in cast(Any, notice.result).sites if paths < best.get(name, 0)] if best else []


def _turnover(earlier: Any, later: Any) -> tuple[set[Name], set[Name]]:
    """Return the members that came, and those that went. Without both lists, there are none."""
    if earlier is later or earlier is None or later is None:
        return set(), set()
    before, after = set(earlier.tolist()), set(later.tolist())
    return after - before, before - after


def _movements(
    earlier: dict[Name, int], later: dict[Name, int], came: set[Name], went: set[Name], k: int
) -> dict[str, list[Name]]:
    moved: dict[str, list[Name]] = {"cut_off": [], "exposed": [], "restored": [], "removed": []}
    for name in {name for name, _ in earlier.items() ^ later.items()}:
        before, after = earlier.get(name, k), later.get(name, k)
        fall = "exposed" if after or name in came else "cut_off"
        moved["removed" if name in went else "restored" if after > before else fall].append(name)
    return moved


def _bests(
    best: dict[Name, int], earlier: dict[Name, int], later: dict[Name, int], came: set[Name], went: set[Name], k: int
) -> dict[Name, int]:
    """Return the best counts that are above the present ones, and those of the vertices that went last."""
    changed = {name for name, _ in earlier.items() ^ later.items()}
    best = dict(best)
    for name in sorted_names(changed | came | went):
        level = max(best.pop(name, 0), 0 if name in came else earlier.get(name, k))
        if level > (0 if name in went else later.get(name, k)):
            best[name] = level
    departed = (name for name in reversed(best) if name not in later)
    for name in list(islice(departed, _MOST_DEPARTED, None)):
        del best[name]
    return best


def _event(look: Look, kind: str, vertices: list[Name], now: Any) -> Event:
    if kind == "removed":
        return Event(kind, vertices=vertices)
    if kind == "cut_off":
        inside, paths = set(vertices), dict(now.sites)
        held = [
            edge
            for edge in look.before.edges
            if inside.intersection(edge[:2]) and (paths.get(edge[0]) == 0) != (paths.get(edge[1]) == 0)
        ]
        are_all = set(held) == set(look.before.edges).difference(now.edges)  # so the links that went are theirs
        links = sorted_names(set(look.before.links).difference(now.links)) if are_all else []
        return Event(kind, vertices=vertices, edges=held or sorted(look.failed([vertices]), key=str), links=links)
    cut = _holding_cut(look, vertices)
    return Event(kind, vertices=vertices, edges=cut.edges, links=cut.links)


def _holding_cut(look: Look, vertices: list[Name]) -> EdgeResult:
    """Return the cut of the fewest links between the vertices and the sources, with their capacities."""
    query = look.query.as_kind("between", sources=vertices, targets=look.query["sources"])
    cheapest = cast(EdgeResult, look.ask(query))
    if not cheapest.links or not query.weighted:
        return cheapest
    fewest: Any = look.ask(replace(query, weighted=False))
    if fewest.links == cheapest.links:
        return cheapest
    ends, side = {end for edge in fewest.edges for end in edge[:2]}, set(fewest.side)
    across = make_query("between", sources=ends & side, targets=ends - side, vertices=ends)
    return cast(
        EdgeResult, look.ask(replace(across, without_edges=query.without_edges, without_links=query.without_links))
    )
