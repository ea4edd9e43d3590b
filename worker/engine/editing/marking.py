"""Keeping attributes, marks and the usable links in step with each other.

Invariant, after every step: a vertex or a link is among the `down` names of `Marks` exactly if it has a mark of its own
or belongs to a marked risk group, and a link is in the store exactly if neither it nor one of its ends is down.
"""

from collections.abc import Collection, Iterable

from cutstream.protocol.model import limits
from cutstream.protocol.model.attributes import RISKS
from cutstream.protocol.model.names import Name
from cutstream.protocol.ops.marks import Mark
from cutstream.worker.engine.editing import links
from cutstream.worker.engine.editing.draft import Draft, check_limit
from cutstream.worker.engine.store.attributes import AttributeTable, Cell, set_membership


def write_attributes(draft: Draft, table: AttributeTable, cells: Iterable[Cell]) -> None:
    """Set values in the vertices' or the links' `table`. Joining a marked risk group takes the member down."""
    if not (changed := table.write(cells, draft.undo)):
        return
    of_links = table is draft.core.link_attributes
    owners = "links" if of_links else "vertices"
    check_limit(f"attribute keys among its {owners}", len(table.keys()), limits.MAX_ATTRIBUTE_KEYS)
    check_limit(f"attribute values among its {owners}", len(table), limits.MAX_ATTRIBUTE_VALUES)
    draft.journal.forget()  # any remembered answer may have read the old values
    if draft.core.marks.risks:
        regrouped = {name for name, key, _ in changed if key == RISKS}
        _reconsider(draft, *((regrouped, ()) if of_links else ((), regrouped)))


def set_marks(draft: Draft, step: Mark) -> None:
    """Set the marks of a "mark_down", or take those of a "mark_up" away. The names are not checked."""
    core, marks, down = draft.core, draft.core.marks, step.op == "mark_down"
    ids = set_membership(marks.links, step.links, down, draft.undo)
    vertices = set_membership(marks.vertices, step.vertices, down, draft.undo)
    risks = set_membership(marks.risks, step.risks, down, draft.undo)
    if ids or vertices or risks:
        version = draft.journal.version
        _reconsider(draft, ids | core.link_attributes.members(risks), vertices | core.vertex_attributes.members(risks))
        if draft.journal.version == version:  # no link was affected, but a watch must still see the mark
            draft.journal.record()


def clear_removed(draft: Draft) -> None:
    """Take the marks off the links that the last step has removed, and the marks and attributes off such vertices."""
    core = draft.core
    if not (core.marks or core.vertex_attributes):
        for register in draft.registers:
            register.skip_removed()
        return
    vertices = core.names.named(draft.vertices.take_removed()).tolist()
    ids = [] if draft.ids is None else draft.ids.names.named(draft.ids.take_removed()).tolist()
    if vertices or ids:
        write_attributes(draft, core.vertex_attributes, core.vertex_attributes.removal_of(vertices))
        set_marks(draft, Mark("mark_up", tuple(ids), tuple(vertices)))


def _reconsider(draft: Draft, ids: Collection[Name], vertices: Collection[Name]) -> None:
    """Work out again whether these links and vertices are down, and suspend or restore the links that this affects."""
    core, marks = draft.core, draft.core.marks

    def changes(names: Collection[Name], table: AttributeTable, marked: set[Name], down: set[Name]) -> set[Name]:
        going = {name for name in names if name in marked or not marks.risks.isdisjoint(table.risks_of(name))}
        coming = set(names) - going
        return set_membership(down, going, True, draft.undo) | set_membership(down, coming, False, draft.undo)

    changed_ids = changes(ids, core.link_attributes, marks.links, marks.down_links)
    changed_vertices = changes(vertices, core.vertex_attributes, marks.vertices, marks.down_vertices)
    if changed_ids or changed_vertices:
        links.follow_marks(draft, changed_ids, changed_vertices)
