"""The paper's method on a scope. The vote gives the contraction; the kernel and the lifting are the exact method's."""

import numpy as np

from cutstream.protocol.model.names import encode_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import ScopedResult
from cutstream.worker.engine import vote
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.jit import NONE, Index, Indices
from cutstream.worker.engine.queries import answers
from cutstream.worker.engine.queries.scope import Scope, numbered_by_first, resolve
from cutstream.worker.engine.queries.solutions import Edges, all_cuts, one_cut
from cutstream.worker.engine.store.names import Roster
from cutstream.worker.engine.store.view import view_of


def answer_by_vote(core: Core, query: Query) -> ScopedResult:
    """An answer that needs no vote, such as a cut of a disconnected scope, is exact and reports no trials."""
    if core.store.multigraph and query.kind != "kecs":
        raise ValueError(f'a vote for {query.kind} needs a simple graph; on a multigraph use method="exact"')
    scope = _lone_component(core, query) or resolve(core, query)
    result: ScopedResult
    if query.k is not None:
        result, report = _groups(scope, query, query.k)
    elif len(scope) < 2 or scope.components is not None:
        result, report = answers.unconnected_answer(scope, query.kind), vote.VoteReport(0.0, 0, 0, 0)
    else:
        result, report = _cuts(scope, query)
    result.failure, result.q, result.r = float(report.failure), int(report.q), int(report.r)
    result.edges_read = int(report.edges_read) + (0 if scope.closed else answers.stats_answer(scope).edges)
    return result


def _groups(scope: Scope, query: Query, k: int) -> tuple[ScopedResult, vote.VoteReport]:
    core, members = _with_forests(scope)
    labels, report = vote.groups(core.store, core.forests, members, k, core.rng, query.failure, query.work_limit)
    return answers.groups_answer(scope, k, labels), report


def _cuts(scope: Scope, query: Query) -> tuple[ScopedResult, vote.VoteReport]:
    core, members = _with_forests(scope)
    contracted, report = vote.contract(core.store, core.forests, members, core.rng, query.failure, query.work_limit)
    if query.kind == "sparsifier":
        edges = Edges(contracted.ends, contracted.weights)
        return answers.sparsifier_answer(scope, numbered_by_first(contracted.node_of), edges), report
    result: ScopedResult
    if query.kind == "mincut":
        cut = one_cut(scope, contracted)
        result, listed = answers.cut_answer(scope, cut), cut.edges
    else:
        cuts = all_cuts(scope, contracted)
        result, listed = answers.cactus_answer(scope, cuts), cuts.edges
    return result, report._replace(edges_read=report.edges_read + len(listed.ends))


def _lone_component(core: Core, query: Query) -> Scope | None:
    """Return the scope of one component's sparsifier in time for that component, or None for any other query.

    That leaves no time for a rank of every vertex, which only the other answers read.
    """
    is_narrowed = query.without_edges or query.without_vertices or query.vertices is not None or query.core
    if query.kind != "sparsifier" or query.component_of is None or is_narrowed:
        return None
    vertex = core.names.numbers(*encode_names([query.component_of])).item()
    if vertex == NONE:
        return None
    everyone = core.names.roster()
    places = np.sort(everyone.rank[core.forests.component(vertex)])
    roster = Roster(everyone.members[places], everyone.names[places], rank=np.zeros(0, Index))
    scope = Scope(core, view_of(core.store), roster, closed=True)
    scope.components = None
    return scope


def _with_forests(scope: Scope) -> tuple[Core, Indices]:
    """The graph's own forests serve whole components. Any other scope reads its edges into forests of its own."""
    if scope.closed:
        return scope.core, scope.members
    core = Core(scope.core.store.multigraph, scope.core.forest, scope.core.rng)
    core.store.reserve_vertices(len(scope))
    _, _, ends, weights = scope.whole()
    core.insert(ends, weights)
    return core, np.arange(len(scope), dtype=Index)
