"""The updates that take links, vertices and risk groups out of service and back, by their names alone."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from cutstream.protocol.forms import Fields, Form, TextForm, as_text
from cutstream.protocol.model.attributes import checked_risks
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.links import checked_ids
from cutstream.protocol.model.names import Name, one_or_many
from cutstream.protocol.model.steps import Step
from cutstream.protocol.model.updates import checked_names
from cutstream.protocol.ops import Receipt, Updater

Names: TypeAlias = Name | Iterable[Name]

_KEY_OF_TEXT_FIELD = {"link": "links", "vertex": "vertices", "risk": "risks"}


@dataclass(frozen=True, slots=True)
class Mark(Step):
    """Puts a mark on these links, vertices and risk groups, or takes their marks away."""

    op: Literal["mark_down", "mark_up"]
    links: tuple[Name, ...] = ()
    vertices: tuple[Name, ...] = ()
    risks: tuple[str, ...] = ()

    def row_count(self) -> int:
        return len(self.links) + len(self.vertices) + len(self.risks)

    def is_empty(self) -> bool:
        return not self.row_count()

    def refusal(self, graph_type: GraphType) -> str | None:
        if graph_type == GraphType.LINKS or self.is_empty():
            return None
        return f"{self.op} needs a graph of links, and this graph is not one; create it with links=True (--id)"


def mark(down: bool, links: object = (), vertices: object = (), risks: object = ()) -> Mark:
    """Check the arguments of `mark_down` or `mark_up`, and return them as a change. Raises ValueError."""
    return Mark(
        "mark_down" if down else "mark_up",
        tuple(checked_ids(one_or_many(links))),
        checked_names(one_or_many(vertices)),
        checked_risks(risks),
    )


class MarkMethods(Updater[Receipt]):
    """The methods that set marks and take them away."""

    def mark_down(self, links: Names = (), vertices: Names = (), risks: Names = ()) -> Receipt:
        """In a graph of links, take links, vertices or risk groups out of service until `mark_up`.

        A link is usable if it, both its ends and all their risk groups are unmarked. Queries see only usable links, so
        a router that is down stays in the graph as a vertex without links. It costs what deleting those links would.

        Args:
            links: The id of a link, or several.
            vertices: The name of a vertex, or several.
            risks: The name of a risk group, or several. Its members are those whose attribute `risks` names it.

        Raises:
            ValueError: The graph does not know one of the names, or is not one of links. Nothing is marked then.

        >>> network = DynamicGraph(links=True)
        >>> network.links_up([("C1", "Paris", "Lyon"), ("C2", "Lyon", "Dijon"), ("C3", "Dijon", "Paris")])
        >>> network.mark_down(vertices=["Lyon"])
        >>> network.edges()
        EdgeList(1 edges: [('Dijon', 'Paris', 1)])
        """
        return self.apply(mark(True, links, vertices, risks))

    def mark_up(self, links: Names = (), vertices: Names = (), risks: Names = ()) -> Receipt:
        """Take the marks of `mark_down` away. A link is usable again once no mark at all holds it down.

        No other update removes a mark, except that a link or a vertex loses its own when it leaves the graph. Naming
        something that has no mark changes nothing. It costs what inserting the links that come back would.

        Args:
            links: The id of a link, or several.
            vertices: The name of a vertex, or several.
            risks: The name of a risk group, or several.

        Raises:
            ValueError: The graph does not know one of the names, or is not one of links. All marks stay then.

        >>> network = DynamicGraph(links=True)
        >>> network.links_up([("C1", "Paris", "Lyon"), ("C2", "Lyon", "Dijon")])
        >>> network.mark_down(links=["C1"], vertices=["Lyon"])
        >>> network.mark_up(vertices=["Lyon"])
        >>> network.edges().links
        ['C2']
        """
        return self.apply(mark(False, links, vertices, risks))


def _read(fields: Fields) -> Mark:
    return mark(fields["op"] == "mark_down", *(fields.get(key, ()) for key in _KEY_OF_TEXT_FIELD.values()))


def _from_text(fields: Fields) -> Fields:
    """Return the map for a text entry. Its fields are in the singular, because `links` is a field of the envelope."""
    if len(fields) != 1:
        raise ValueError("a mark needs exactly one of the fields link, vertex and risk")
    return {_KEY_OF_TEXT_FIELD[name]: [value] for name, value in fields.items()}


_FORM = Form(
    keys=tuple(_KEY_OF_TEXT_FIELD.values()),
    read=_read,
    text=TextForm(optional=dict.fromkeys(_KEY_OF_TEXT_FIELD, as_text), to_map=_from_text),
)
FORMS = {"mark_down": _FORM, "mark_up": _FORM}
