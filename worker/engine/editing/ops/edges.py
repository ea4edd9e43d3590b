"""What the updates of edges, links and vertices do to a graph."""

import numpy as np

from cutstream.protocol.model import limits
from cutstream.protocol.model.changes import Batch, Replace, unmixed
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import MILLION
from cutstream.protocol.ops.edges import SetWeights
from cutstream.worker.engine.compiling.jit import NONE, Index
from cutstream.worker.engine.editing import pairs
from cutstream.worker.engine.editing.draft import Draft, check_weight, weight_of
from cutstream.worker.engine.editing.steps import apply_change, edge_rules


def _update(draft: Draft, update: Update) -> None:
    if not len(update):
        return
    if update.op == "add_vertices":
        draft.create_vertices(update.codes, update.table)
    elif update.op == "remove_vertices":
        numbers = draft.core.names.numbers(update.codes, update.table)
        numbers = np.unique(numbers[numbers != NONE])
        edge_rules(draft).isolate(draft, numbers)
        draft.vertices.remove(numbers)
    elif update.op == "mixed" and _states_between_matter(draft, update):
        apply_change(draft, Batch(tuple(unmixed(update))))
    else:
        edge_rules(draft).update(draft, update)


def _states_between_matter(draft: Draft, update: Update) -> bool:
    """Tell whether a mixed update must be applied run by run, because its end result alone could be misleading.

    The graph could pass a limit on the way. Or a link or a vertex could leave and return, and so lose its mark or its
    attributes.
    """
    marks, attributes = draft.core.marks, draft.core.vertex_attributes
    if not draft.has_room_for(update) or (marks.links and not marks.links.isdisjoint(update.ids or ())):
        return True
    if not (draft.window.drop_isolated and (marks.vertices or attributes)):
        return False
    names = update.table or np.unique(update.codes).tolist()
    return any(name in marks.vertices or name in attributes for name in names)


def _replace(draft: Draft, step: Replace) -> None:
    """Afterwards the graph has decimal weights exactly if the new rows do.

    Old and new weights are in the store together for a moment. If their sum could overflow, the old ones go first.
    """
    rows, rules = step.rows if draft.ids is None else step.as_links(), edge_rules(draft)
    unit = MILLION if rows.decimal else 1
    if draft.ids is None:
        check_weight(weight_of(rows, unit), unit)
    shared = max(unit, draft.core.unit)
    if max(weight_of(rows, shared), draft.total_weight * (shared // draft.core.unit)) > limits.MAX_TOTAL_WEIGHT:
        rules.isolate(draft, np.flatnonzero(draft.core.names.in_use()).astype(Index))
        draft.set_unit(unit)
    rules.replace(draft, rows)
    draft.set_unit(unit)


APPLY = {Update: _update, Replace: _replace, SetWeights: lambda draft, step: pairs.set_weights(draft, step.rows)}
