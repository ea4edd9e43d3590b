"""New links from a list of candidates, so that no chosen site can be cut off from the sources by fewer than k failures.

This is a set cover problem (see `cover`). Its rows come from the sites that a choice of candidates leaves exposed:
their causes leave pieces without a source, and enough candidates must lead out of each such piece. A new link can
fail as any link does, and with its ends, but it is in no risk group.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from cutstream.worker.engine.algorithms.augment.cover import Rows, cheap_cover
from cutstream.worker.engine.algorithms.augment.weakest import Plan
from cutstream.worker.engine.algorithms.exposure import Causes, exposure
from cutstream.worker.engine.algorithms.failures.network import LINK, ONE, OTHER, RISK, TYPE, VERTEX, Network
from cutstream.worker.engine.algorithms.failures.scenarios import SERVED, components_without
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.algorithms.subgraph import Subgraph
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import Flags, Index, Indices, Longs

_NEW_ENTRIES = 4_000_000  # once the rows found for one choice hold so many, the other causes wait for a later choice


class Unprotectable(Exception):
    """Even with all candidates, too few links lead out of a `side` once the vertices and risk groups in `rows` fail.

    The side holds a protected site, and `offered` candidates lead out of it where `needed` would have to.
    """

    def __init__(self, side: Flags, rows: Indices, offered: int, needed: int) -> None:
        self.side, self.rows, self.offered, self.needed = side, rows, offered, needed


def protect(
    network: Network, types: Collection[int], k: int, is_protected: Flags, candidates: Indices, costs: Longs
) -> Plan:
    """Choose among the candidates, which join places and come cheapest first. Raises Unprotectable or TooLarge."""
    chosen, bound = cheap_cover(costs, _WeakPieces(network, types, k, is_protected, candidates).rows)
    return Plan(candidates[chosen], costs[chosen], bound)


class _WeakPieces:
    """Finds the rows that a choice of candidates leaves uncovered."""

    def __init__(
        self, network: Network, types: Collection[int], k: int, is_protected: Flags, candidates: Indices
    ) -> None:
        self._network, self._types, self._k, self._is_protected = network, types, k, is_protected
        self._candidates = candidates
        self._candidates_at = Lists(2 * np.arange(len(candidates) + 1), candidates.ravel()).transposed(network.size)

    def rows(self, chosen: Flags) -> Rows:
        built, entries = self._built(self._candidates[chosen]), 0
        together, alone = exposure(built, self._types, self._k)
        rows: dict[bytes, tuple[Indices, int]] = {}
        for cause in self._causes([together, *alone.values()] if len(alone) > 1 else [together]):
            interrupted()
            for columns, demand in self._rows_of(built, cause):
                if demand > rows.get(key := columns.tobytes(), (columns, 0))[1]:
                    rows[key] = columns, demand
                entries += len(columns) + 10 * built.size
            if entries > _NEW_ENTRIES:
                break
        found = [columns for columns, _ in rows.values()]
        lists = Lists.of_sizes(np.array(list(map(len, found)), np.int64), np.concatenate([np.zeros(0, Index), *found]))
        demands = np.array([demand for _, demand in rows.values()], np.int64)
        return Rows(lists, demands, 10 * entries + 1000 * len(built.links.ends))

    def _built(self, new: Indices) -> Network:
        """Return the network with these new links, which follow its own."""
        old = self._network.links
        links = old._replace(
            ends=np.concatenate([old.ends, np.sort(new, axis=1)]),
            counts=np.append(old.counts, np.ones(len(new), np.int64)),
            numbers=np.zeros(len(old.ends) + len(new), Index),
        )
        graph = Subgraph.from_edges(self._network.size, links.ends, links.counts)
        return replace(self._network, graph=graph, list_links=lambda: links)

    def _causes(self, found: list[Causes]) -> Iterator[Indices]:
        """Yield each cause of a protected site once, as rows that describe its failures."""
        seen = set()
        for causes in found:
            for label in np.unique(causes.labels[self._is_protected & (causes.counts < self._k)]).tolist():
                cause = causes.rows[causes.row_labels == label]
                if cause.tobytes() not in seen:
                    seen.add(cause.tobytes())
                    yield cause

    def _rows_of(self, built: Network, cause: Indices) -> Iterator[tuple[Indices, int]]:
        """Yield the candidates that lead out of each piece that a cause cuts off, and out of all of them together."""
        links, others = built.links, cause[cause[:, TYPE] != LINK]
        has_failed, is_taken = np.zeros(built.size, bool), np.zeros(len(links.ends), bool)
        for risk in others[others[:, TYPE] == RISK, ONE].tolist():
            has_failed[links.risk_vertices.at(risk)], is_taken[links.risk_links.at(risk)] = True, True
        has_failed[others[others[:, TYPE] == VERTEX, ONE]] = True
        has_failed[list(built.spared)] = False
        is_taken |= has_failed.take(links.ends).any(axis=1)
        is_cut = is_taken.copy()
        for one, other in np.sort(cause[cause[:, TYPE] == LINK][:, [ONE, OTHER]], axis=1).tolist():
            is_cut |= (links.ends[:, 0] == one) & (links.ends[:, 1] == other)
        labels = components_without(built, np.flatnonzero(is_cut).astype(Index))
        is_cut_off = (labels != SERVED) & ~has_failed
        sides = [labels == label for label in np.unique(labels[is_cut_off & self._is_protected]).tolist()]
        old = len(self._network.links.ends)
        for side in [*sides, is_cut_off] if sides and not np.array_equal(sides[0], is_cut_off) else sides:
            crosses = side.take(links.ends[:old, 0]) != side.take(links.ends[:old, 1])
            left = int(links.counts[:old][crosses & ~is_taken[:old]].sum())
            demand = self._k - len(others) - left if LINK in self._types else int(left == 0)
            columns = self._leaving(side, has_failed)
            if len(columns) < demand:
                raise Unprotectable(side, others, len(columns), demand)
            yield columns, demand

    def _leaving(self, side: Flags, has_failed: Flags) -> Indices:
        """Return the candidates from a side to a vertex outside it that has not failed."""
        columns = self._candidates_at.of(np.flatnonzero(side).astype(Index))
        return np.sort(columns[~(side | has_failed).take(self._candidates.take(columns, axis=0)).all(axis=1)])
