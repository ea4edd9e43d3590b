"""What setting attributes does to a graph."""

from cutstream.protocol.model.names import encode_names
from cutstream.protocol.ops.attributes import SetAttributes
from cutstream.worker.engine.editing.draft import Draft
from cutstream.worker.engine.editing.marking import write_attributes


def _set_attributes(draft: Draft, step: SetAttributes) -> None:
    table = draft.core.link_attributes
    if step.op == "set_vertex_attributes":
        table = draft.core.vertex_attributes
        draft.create_vertices(*encode_names(list(step.attributes)))
    cells = ((name, key, value) for name, values in step.attributes.items() for key, value in values.items())
    write_attributes(draft, table, cells)


APPLY = {SetAttributes: _set_attributes}
