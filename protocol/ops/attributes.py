"""The updates that set the attributes of vertices and links."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from cutstream.protocol.forms import Fields, Form, TextForm, as_json, as_text
from cutstream.protocol.model.attributes import Value, checked_attributes
from cutstream.protocol.model.graph_types import LINKS_IN_OTHER_GRAPH, GraphType
from cutstream.protocol.model.names import Name, canonical, canonical_id, shown
from cutstream.protocol.model.steps import Step
from cutstream.protocol.ops import Receipt, Updater


@dataclass(frozen=True, slots=True)
class SetAttributes(Step):
    """New values for some keys of some vertices, or of some links. The value None removes its key."""

    op: Literal["set_vertex_attributes", "set_link_attributes"]
    attributes: dict[Name, dict[str, Value | None]]

    def row_count(self) -> int:
        return len(self.attributes)

    def is_empty(self) -> bool:
        return not self.attributes

    def refusal(self, graph_type: GraphType) -> str | None:
        needs_links = self.op == "set_link_attributes" and self.attributes
        return LINKS_IN_OTHER_GRAPH if needs_links and graph_type != GraphType.LINKS else None


def vertex_attributes(attributes: object) -> SetAttributes:
    """Check `{name: {key: value}}` whole, and return it as a change. Raises ValueError, naming the vertex."""
    return SetAttributes("set_vertex_attributes", _checked(attributes, canonical, "vertex"))


def link_attributes(attributes: object) -> SetAttributes:
    """Check `{id: {key: value}}` whole, and return it as a change. Raises ValueError, naming the link."""
    return SetAttributes("set_link_attributes", _checked(attributes, canonical_id, "link"))


class AttributeMethods(Updater[Receipt]):
    """The methods that set attributes."""

    def set_vertex_attributes(self, attributes: Mapping[Any, Mapping[str, object]]) -> Receipt:
        """Set some attributes of some vertices, and leave their others. Unknown vertices are created.

        A vertex loses its attributes when it leaves the graph. Each value costs O(1).

        Args:
            attributes: `{name: {key: value}}`. A value is a finite number, a string, a flag or a list of strings, and
                None removes the key. The key `risks` names the risk groups that the vertex belongs to.

        Raises:
            ValueError: A name, a key or a value is not valid, or the graph would pass a limit.

        >>> graph.set_vertex_attributes({"Lyon": {"load": 1200, "source": True}})
        >>> graph.set_vertex_attributes({"Lyon": {"source": None}})
        >>> graph.inventory().vertex_attributes()
        {'Lyon': {'load': 1200}}
        """
        return self.apply(vertex_attributes(attributes))

    def set_link_attributes(self, attributes: Mapping[Any, Mapping[str, object]]) -> Receipt:
        """In a graph of links, set some attributes of some links, and leave their others.

        The attributes belong to the id. They can be set before the link comes up, and they stay when it goes, so a
        circuit that flaps keeps its duct. Each value costs O(1).

        Args:
            attributes: `{id: {key: value}}`, with values as in `set_vertex_attributes`.

        Raises:
            ValueError: An id, a key or a value is not valid, the graph is not one of links, or it would pass a limit.

        >>> network = DynamicGraph(links=True)
        >>> network.links_up([("C1", "Lyon", "Dijon")])
        >>> network.set_link_attributes({"C1": {"risks": ["A6 duct"]}})
        >>> network.links_down(["C1"])
        >>> network.inventory().link_attributes()
        {'C1': {'risks': ['A6 duct']}}
        """
        return self.apply(link_attributes(attributes))


def _checked(
    attributes: object, checked_name: Callable[[object], Name], noun: str
) -> dict[Name, dict[str, Value | None]]:
    if not isinstance(attributes, Mapping):
        raise ValueError(f"attributes must map each {noun} to its keys and values, not {shown(attributes)}")
    checked: dict[Name, dict[str, Value | None]] = {}
    for given, values in attributes.items():
        name = checked_name(given)
        try:
            checked.setdefault(name, {}).update(checked_attributes(values))
        except ValueError as error:
            raise ValueError(f"the attributes of the {noun} {shown(name)}: {error}") from None
    return checked


def _write(step: SetAttributes) -> Fields:
    """Write the names as text, since a map's keys must be. The name "7" is read as 7 again."""
    return {"attributes": {str(name): values for name, values in step.attributes.items()}}


def _form(check: Callable[[object], SetAttributes], owner: str) -> Form[SetAttributes]:
    """Return the form of one op. As text, an entry sets the attributes of what its field `owner` names."""
    text = TextForm(
        needed={owner: as_text, "attributes": as_json},
        to_map=lambda fields: {"attributes": {fields[owner]: fields["attributes"]}},
    )
    return Form(keys=("attributes",), read=lambda fields: check(fields.get("attributes")), write=_write, text=text)


FORMS = {
    "set_vertex_attributes": _form(vertex_attributes, "name"),
    "set_link_attributes": _form(link_attributes, "id"),
}
