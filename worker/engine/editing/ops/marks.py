"""What `mark_down` and `mark_up` do to a graph."""

from collections.abc import Callable, Iterable, Sequence
from itertools import compress

from cutstream.protocol.model.attributes import LABEL
from cutstream.protocol.model.names import Name, shown, sorted_names
from cutstream.protocol.model.warnings import nearest
from cutstream.protocol.ops.marks import Mark
from cutstream.worker.engine.compiling.jit import NONE
from cutstream.worker.engine.editing.draft import Draft, Register
from cutstream.worker.engine.editing.marking import set_marks


def _mark(draft: Draft, step: Mark) -> None:
    """Refuse an unknown name, because a mistyped outage would otherwise pass for a harmless one."""
    if step.is_empty():
        return
    assert draft.ids is not None
    core, ids = draft.core, draft.ids.names
    if unknown := _absent(draft.vertices, step.vertices):
        labels = core.vertex_attributes.column(LABEL)
        labelled = sorted_names(name for name, label in labels.items() if label == unknown[0])
        raise _refusal(step, "vertex", unknown, lambda: core.names.roster().names.tolist(), labelled)
    unknown = _absent(draft.ids, step.links)
    if step.op == "mark_up":  # a link that has left has no mark, but an id that has attributes is no typing error
        unknown = [name for name in unknown if name not in core.link_attributes]
    if unknown:
        raise _refusal(step, "link", unknown, lambda: ids.roster().names.tolist())
    if risks := [name for name in step.risks if not core.has_risk(name)]:
        raise _refusal(step, "risk group", risks, lambda: core.risk_groups().names)
    set_marks(draft, step)


def _absent(register: Register, names: Sequence[Name]) -> list[Name]:
    """Return the names that are not in the graph, of which an earlier step of the same batch may have removed some."""
    numbers = register.names.numbers_of(names).tolist()
    return list(compress(names, (number == NONE or number in register.leaving for number in numbers)))


def _refusal(
    step: Mark, noun: str, unknown: Sequence[Name], known: Callable[[], Iterable[Name]], labelled: Sequence[Name] = ()
) -> ValueError:
    """Return the error for unknown names. It offers the vertex that has the first as its label, or the nearest name."""
    first, others = unknown[0], len(unknown) - 1
    message = f"{step.op}: the {noun} {shown(first)} is not in the graph"
    if others:
        message += f", nor {'is 1 other' if others == 1 else f'are {others:,} others'}"
    candidates = [name for name in known() if name != first]
    if labelled:
        message += f"; it is the label of the vertex {shown(labelled[0])}"
    elif (index := nearest(first, candidates)) is not None:
        message += f"; did you mean {shown(candidates[index])}?"
    return ValueError(message)


APPLY = {Mark: _mark}
