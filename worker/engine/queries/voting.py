"""The paper's method on a scope. The vote gives the contraction; the kernel and the lifting are the exact method's."""

import numpy as np

from cutstream.protocol.queries import Query
from cutstream.protocol.results import ScopedResult
from cutstream.worker.engine import vote
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.jit import Index, Indices
from cutstream.worker.engine.queries import answers
from cutstream.worker.engine.queries.scope import Scope, numbered_by_first
from cutstream.worker.engine.queries.solutions import Edges, all_cuts, one_cut


def answer_by_vote(scope: Scope, query: Query) -> ScopedResult:
    """Cuts need a connected scope of two or more vertices."""
    core, members = _with_forests(scope)
    settings = core.rng, query.failure, query.work_limit
    result: ScopedResult
    if query.k is not None:
        labels, report = vote.groups(core.store, core.forests, members, query.k, *settings)
        result = answers.groups_answer(scope, query.k, labels)
    else:
        contracted, report = vote.contract(core.store, core.forests, members, *settings)
        if query.kind == "mincut":
            result = answers.cut_answer(scope, one_cut(scope, contracted))
        elif query.kind == "cactus":
            result = answers.cactus_answer(scope, all_cuts(scope, contracted))
        else:
            edges = Edges(contracted.ends, contracted.weights)
            result = answers.sparsifier_answer(scope, numbered_by_first(contracted.node_of), edges)
    result.failure, result.q, result.r = float(report.failure), int(report.q), int(report.r)
    result.edges_read = int(report.edges_read) + (0 if scope.closed else core.store.edge_count)
    return result


def _with_forests(scope: Scope) -> tuple[Core, Indices]:
    """The graph's own forests serve whole components. Any other scope reads its edges into forests of its own."""
    if scope.closed:
        return scope.core, scope.members
    core = Core(scope.core.store.multigraph, scope.core.forest, scope.core.rng)
    core.store.reserve_vertices(len(scope))
    _, _, ends, weights = scope.whole()
    core.insert(ends, weights)
    return core, np.arange(len(scope), dtype=Index)
