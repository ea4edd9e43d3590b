"""Finding out in advance which entries of the log may change a watch's answer, so that the others need no query.

A watch is a standing query. One with the interval 0 must report every change of its answer, which would cost a query
after each entry. But most answers rest only on the cuts below some k, which the watch states as its `Reach`.

Take a *run* of entries that are yet to be applied, and remove from the graph all edges that the run may remove. This
*thinned* graph is a subgraph of the real one at every moment of the run. So if both ends of an edge lie in one
k-edge-connected group of the thinned graph, no cut below k ever separates them during the run, and adding or removing
that edge cannot change the answer. Any other entry is *doubtful*.

One query thus clears most of a run. The argument holds whichever of the entries turn out to be refused.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress
from math import isnan
from operator import itemgetter
from typing import TypeAlias, cast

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
from cutstream.worker.engine.queries.doubts import NO_DOUBTS

_LARGE = 4096  # bytes; an entry above this takes so long to apply that a query after it adds little

_Pair: TypeAlias = tuple[Name, Name]
_Removal: TypeAlias = tuple[Name, Name] | tuple[Name, Name, float]  # an edge, or so much of its weight


class Run:
    """The edges that the first `length` of some entries may add to `graph` or remove from it.

    The run ends before a large entry, and before one that may change more than edges, such as one that marks a vertex
    down or registers a watch.
    """

    def __init__(self, graph: DynamicGraph, records: Iterable[Record]) -> None:
        self.length = 0
        self._graph = graph
        self._rows: list[Row] = []
        self._owners: list[int] = []  # for each row, the index of its entry
        self._links: dict[Name, set[_Pair]] = {}  # for each link that is touched, all ends that it may have
        self._advances: list[tuple[int, float]] = []  # the entries that move the clock without a row, and their times
        for record in records:
            if single := single_edge(record.flat, graph.kind):
                self._rows.append(single[0])
                self._owners.append(self.length)
            elif not self._take(record):
                break
            self.length += 1

    def doubtful(self, watches: Sequence[tuple[Query, Reach]], ask: Ask) -> set[int]:
        """Return the indices of the entries that may change the answer of a watch. It costs one query for each watch.

        Args:
            watches: Each watch's query, with what it takes to change its present answer.
            ask: Answers a query about the graph as it is before the run.
        """
        removes, us, vs, weights, times = (list(map(itemgetter(column), self._rows)) for column in range(5))
        pairs = list(zip(canonical_names(us), canonical_names(vs), strict=True))
        deleted = [] if self._graph.links else list(compress(pairs, removes))
        removed: Sequence[_Removal] = deleted
        if self._graph.multigraph and deleted:
            removed = [(*pair, weight or 1) for pair, weight in zip(deleted, compress(weights, removes), strict=True)]
        timed, stale, brief = self._expiry(pairs, times)
        doubtful: set[int] = set()
        for query, reach in watches:
            pieces = self._pieces(query, reach, (*removed, *stale), ask)
            doubtful.update(compress(self._owners, _apart(pairs, pieces, query)))
            if any(_apart(stale + brief, pieces, query)):
                doubtful.update(timed)
        return doubtful

    def _expiry(self, pairs: list[_Pair], times: list[float | None]) -> tuple[list[int], list[_Pair], list[_Pair]]:
        """Find what a sliding window may remove during the run.

        Returns:
            The entries that move the clock, the pairs of the graph that may expire, and the pairs of the run that may.
        """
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
        return [owner for owner, _ in moves], [(u, v) for u, v in self._graph.expiring(latest).names()], brief

    def _pieces(self, query: Query, reach: Reach, removed: tuple[_Removal, ...], ask: Ask) -> dict[Name, int]:
        """Number the thinned graph's vertices, so that an edge between two of one number cannot change the answer.

        A vertex that gets no number makes all of its edges doubtful.
        """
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
            doubts=NO_DOUBTS,  # nobody reads the warnings, so the names need no check
        )
        k = max(reach.k, query.core)  # such a group lies in the core, and stays there
        pieces: dict[Name, int] = {}
        for number, group in enumerate(connected_groups(ask, thinned, k)):
            pieces.update(dict.fromkeys(group, 2 * number))
        # The reported cut may weigh exactly k, and so run through a group. An edge across it changes the answer too.
        pieces.update({name: pieces[name] + 1 for name in reach.side if name in pieces})
        return pieces

    def _take(self, record: Record) -> bool:
        """Note the edges of an entry, and tell whether they are all that it may change."""
        if sum(map(len, record.fields.values())) > _LARGE:
            return False
        try:
            request, _ = decode(record.fields, read_envelope(record.fields))
        except ValueError:
            return True  # the entry will be rejected, and so changes nothing
        if not isinstance(request, Change):
            return isinstance(request, Query | Sync)
        return all(map(self._take_step, steps_of(request)))

    def _take_step(self, step: Step) -> bool:
        """Do as `_take` does, for one step of an update. A link gives a row for each pair of ends that it may have."""
        if isinstance(step, Advance):
            self._advances.append((self.length, step.time))
            return True
        if not isinstance(step, Update) or step.codes.ndim == 1:  # the latter adds or removes vertices
            return False
        count, amounts = len(step), step.amounts()
        removes = [step.op in ("delete", "links_down")] * count if step.removes is None else step.removes.tolist()
        weights = [None] * count if amounts is None else amounts.tolist()
        times = [None] * count if step.times is None else [None if isnan(at) else at for at in step.times.tolist()]
        ends: list[list[_Pair]] = [[tuple(pair)] for pair in step.names()]
        if step.ids is not None:
            for row, (link, present) in enumerate(zip(step.ids, self._graph.link_ends(step.ids), strict=True)):
                known = self._links.setdefault(link, {present} if present else set())
                known.update(() if removes[row] else ends[row])
                ends[row] = list(known)
        self._advances += [(self.length, time) for time in times if time is not None]
        for row, candidates in enumerate(ends):
            self._rows += [(removes[row], u, v, weights[row], times[row]) for u, v in candidates]
            self._owners += [self.length] * len(candidates)
        return True


def _apart(pairs: list[_Pair], pieces: dict[Name, int], query: Query) -> list[bool]:
    """Tell for each pair whether it is doubtful, which it is unless both ends have the same number in `pieces`.

    A pair with an end outside the query's `vertices` is doubtful only if it may bring its other end into the graph.
    """
    piece = pieces.get
    if query.vertices is None:
        return [piece(u, -1) != piece(v, -2) for u, v in pairs]
    inside = set(query.vertices)
    return [
        piece(u, -1) != piece(v, -2) if u in inside and v in inside else not all(x in pieces for x in {u, v} & inside)
        for u, v in pairs
    ]
