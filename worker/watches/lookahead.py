"""Finding out in advance which entries of the log may be news to a prompt watch. Most are not, and need no look.

A tracker's `Reach` says that its answer rests only on the cuts below some k. Take a *run* of entries that are yet to be
applied, and remove from the graph all edges that the run may remove. This *thinned* graph is a subgraph of the real one
at every moment of the run. So if both ends of an edge lie in one k-edge-connected group of the thinned graph, no cut
below k ever separates them during the run, and adding or removing that edge is no news.

One query thus clears most of a run. The argument holds whichever of the entries turn out to be refused.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress
from math import isnan
from operator import itemgetter
from typing import Any, cast

from cutstream.protocol.model.changes import Change, Step, steps_of
from cutstream.protocol.model.names import Name, canonical_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.rows import Row
from cutstream.protocol.model.times import Advance
from cutstream.protocol.model.updates import Update
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.watches.probes import connected_groups
from cutstream.protocol.watches.tracking import Ask, Reach
from cutstream.protocol.wire.entries import decode, read_envelope
from cutstream.protocol.wire.requests import Sync
from cutstream.protocol.wire.single_edge import single_edge
from cutstream.worker.engine import DynamicGraph

_LARGE = 4096  # bytes of an entry, beside whose work a look is little


class Run:
    """The edges that the first `length` of some entries may add to `graph` or remove from it.

    The run ends before a large entry, and before one that may change more than edges, such as a mark or a watch.
    """

    def __init__(self, graph: DynamicGraph, records: Iterable[Record]) -> None:
        self.length = 0
        self._graph = graph
        self._rows: list[Row] = []
        self._owners: list[int] = []  # for each row, the index of its entry
        self._links: dict[Name, set[tuple[Name, Name]]] = {}  # for each link that is touched, all ends that it may have
        self._advances: list[tuple[int, float]] = []  # the entries that move the clock without a row, and their times
        for record in records:
            if single := single_edge(record.flat, graph.kind):
                self._rows.append(single[0])
                self._owners.append(self.length)
            elif not self._take(record):
                break
            self.length += 1

    def doubtful(self, watches: Sequence[tuple[Query, Reach]], ask: Ask) -> set[int]:
        """Return the entries that may be news to one of the watches. It costs a query for each."""
        removes, us, vs, weights, times = (list(map(itemgetter(column), self._rows)) for column in range(5))
        pairs = list(zip(canonical_names(us), canonical_names(vs), strict=True))
        removed: list[Any] = [] if self._graph.links else list(compress(pairs, removes))
        if self._graph.multigraph and removed:
            removed = [(*pair, weight or 1) for pair, weight in zip(removed, compress(weights, removes), strict=True)]
        timed, stale, brief = self._expiry(pairs, times)
        doubtful: set[int] = set()
        for query, reach in watches:
            pieces = self._pieces(query, reach, (*removed, *stale), ask)
            doubtful.update(compress(self._owners, _apart(pairs, pieces, query)))
            if any(_apart(stale + brief, pieces, query)):
                doubtful.update(timed)
        return doubtful

    def _expiry(self, pairs: list[Any], times: list[float | None]) -> tuple[list[int], list[Any], list[Any]]:
        """Return the entries that move a window's clock, the graph's pairs that may expire, and the run's that may."""
        if (window := self._graph.window) is None:
            return [], [], []
        moves = [
            *self._advances,
            *(move for move in zip(self._owners, times, strict=True) if move[1] is not None),
        ]
        clock = cast(float, self._graph.clock)
        latest = max([clock, *(cast(float, time) for _, time in moves)])
        brief = [
            pair
            for pair, time in zip(pairs, times, strict=True)
            if (clock if time is None else time) <= latest - window
        ]
        return [owner for owner, _ in moves], list(map(tuple, self._graph.expiring(latest).names())), brief

    def _pieces(self, query: Query, reach: Reach, removed: tuple[Any, ...], ask: Ask) -> dict[Name, int]:
        """Number the thinned graph's vertices, such that an edge between two with the same number is no news."""
        counts_links = query.counts_links and self._graph.links
        if counts_links and query.core:
            return {}
        thinned = replace(
            query,
            without_edges=query.without_edges + removed,
            without_links=query.without_links + tuple(self._links),
            weighted=query.weighted and not counts_links,
            core=0,
            largest=False,
            component_of=None,
        )
        k = max(reach.k, query.core)  # such a group lies in the core, and stays there
        pieces: dict[Name, int] = {}
        for number, group in enumerate(connected_groups(ask, thinned, k)):
            pieces.update(dict.fromkeys(group, 2 * number))
        pieces.update({name: pieces[name] + 1 for name in reach.side if name in pieces})
        return pieces

    def _take(self, record: Record) -> bool:
        """Note the edges of an entry, and tell whether they are all that it may change."""
        if sum(map(len, record.fields.values())) > _LARGE:
            return False
        try:
            request, _ = decode(record.fields, read_envelope(record.fields))
        except ValueError:
            return True
        if not isinstance(request, Change):
            return isinstance(request, Query | Sync)
        return all(map(self._take_step, steps_of(request)))

    def _take_step(self, step: Step) -> bool:
        if isinstance(step, Advance):
            self._advances.append((self.length, step.time))
            return True
        if not isinstance(step, Update) or step.codes.ndim == 1:
            return False
        count, amounts = len(step), step.amounts()
        removes = [step.op in ("delete", "links_down")] * count if step.removes is None else step.removes.tolist()
        weights = [None] * count if amounts is None else amounts.tolist()
        times = [None] * count if step.times is None else [None if isnan(at) else at for at in step.times.tolist()]
        ends: list[Any] = [[pair] for pair in step.names()]
        if step.ids is not None:
            for row, (link, present) in enumerate(zip(step.ids, self._graph.link_ends(step.ids), strict=True)):
                known = self._links.setdefault(link, {present} if present else set())
                known.update(() if removes[row] else map(tuple, ends[row]))
                ends[row] = list(known)
        self._advances += [(self.length, time) for time in times if time is not None]
        for row, candidates in enumerate(ends):
            self._rows += [(removes[row], u, v, weights[row], times[row]) for u, v in candidates]
            self._owners += [self.length] * len(candidates)
        return True


def _apart(pairs: list[Any], pieces: dict[Name, int], query: Query) -> list[bool]:
    """Tell for each pair whether it may be news.

    A pair with an end outside the query's `vertices` is news only if it may bring its other end into the graph.
    """
    piece = pieces.get
    if query.vertices is None:
        return [piece(u, -1) != piece(v, -2) for u, v in pairs]
    inside = set(query.vertices)
    return [
        piece(u, -1) != piece(v, -2) if u in inside and v in inside else not all(x in pieces for x in {u, v} & inside)
        for u, v in pairs
    ]
