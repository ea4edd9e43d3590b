"""The paper's method on a scope. The vote gives the contraction; the kernel and the lifting are the exact method's.

`vote` is imported on first use, since most processes never need its kernels.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from cutstream.protocol.model.names import encode_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import ScopedResult
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.scopes.scope import Scope, resolve
from cutstream.worker.engine.scopes.weighing import weigh
from cutstream.worker.engine.store.names import Roster

MakeResult = Callable[[Scope, Query, Any], ScopedResult]


def vote_on_cuts(
    solve: Callable[[Scope, Contracted], Any],
    result: MakeResult,
    quick_scope: Callable[[Core, Query], Scope | None] = lambda core, query: None,
) -> Callable[[Core, Query], ScopedResult]:
    """Return the vote for a kind that can `solve` a contraction. The `edges` of a solution, if any, count as read.

    An answer that needs no vote, such as a cut of a disconnected scope, is exact and reports no trials.
    """

    def answer(core: Core, query: Query) -> ScopedResult:
        from cutstream.worker.engine.algorithms import vote

        if core.links is not None or (core.store.multigraph and query.weighted):
            raise ValueError(f'a vote for {query.kind} needs a simple graph; on a multigraph use method="exact"')
        scope = quick_scope(core, query) or resolve(core, query)
        if not scope.has_cuts:
            return _reported(scope, result(scope, query, None), vote.VoteReport(0.0, 0, 0, 0))
        own, members = _with_forests(scope)
        contracted, report = vote.contract(own.store, own.forests, members, own.rng, query.failure, query.work_limit)
        solution = solve(scope, contracted)
        listed = len(solution.edges.ends) if hasattr(solution, "edges") else 0
        return _reported(scope, result(scope, query, solution), report._replace(edges_read=report.edges_read + listed))

    return answer


def vote_on_groups(core: Core, query: Query, result: Callable[[Scope, Query, Indices], ScopedResult]) -> ScopedResult:
    """Return the `result` of a label for each member."""
    from cutstream.worker.engine.algorithms import vote

    scope = resolve(core, query)
    own, members = _with_forests(scope)
    k = scope.units(query.k)
    labels, report = vote.groups(own.store, own.forests, members, k, own.rng, query.failure, query.work_limit)
    return _reported(scope, result(scope, query, labels), report)


def _reported(scope: Scope, result: ScopedResult, report: Any) -> ScopedResult:
    result.failure, result.q, result.r = float(report.failure), int(report.q), int(report.r)
    result.edges_read = int(report.edges_read) + (0 if scope.is_as_stored else scope.edge_count())
    return result


def lone_component(core: Core, query: Query) -> Scope | None:
    """Return the scope of a query about one whole component in time for that component, or else None.

    That leaves no time for a rank of every vertex, which only the sparsifier can do without.
    """
    if query.component_of is None or query.is_what_if or query.vertices is not None or query.core:
        return None
    if core.store.multigraph:  # its edges are read into a simple graph, which takes that rank
        return None
    vertex = core.names.numbers(*encode_names([query.component_of])).item()
    if vertex == NONE:
        return None
    everyone = core.names.roster()
    places = np.sort(everyone.rank[core.forests.component(vertex)])
    roster = Roster(everyone.members[places], everyone.names[places], rank=np.zeros(0, Index))
    scope = Scope(core, weigh(core, query), roster, closed=True)
    scope.components = None
    return scope


def _with_forests(scope: Scope) -> tuple[Core, Indices]:
    """The graph's own forests serve whole components. Any other scope reads its edges into forests of its own."""
    if scope.is_as_stored:
        return scope.core, scope.members
    core = Core(len(scope.view.weights) > 0, scope.core.forest, scope.core.rng)
    core.store.reserve_vertices(len(scope))
    _, _, ends, weights = scope.whole()
    core.insert(ends, weights)
    return core, np.arange(len(scope), dtype=Index)
