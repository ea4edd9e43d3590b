"""The query `inventory`: all vertices, links and risk groups, with their attributes and states."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.attributes import PlainValue
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import ScopedResult, Table
from cutstream.protocol.watches.tracking import Tracker

State: TypeAlias = Literal["up", "down"]
Attributes: TypeAlias = dict[str, PlainValue]

_COLUMNS = ("type", "name", "source", "target", "capacity", "state", "marked")


class VertexRecord(TypedDict):
    """A vertex. It is down if it is `marked` itself, or belongs to a marked risk group."""

    name: Name
    state: State
    marked: bool
    attributes: Attributes


class LinkRecord(TypedDict):
    """A link. It is down if it is `marked` itself, belongs to a marked risk group, or has an end that is down.

    In a graph without ids, each edge has a record whose `id` is None and whose `capacity` is its weight.
    """

    id: Name | None
    source: Name
    target: Name
    capacity: float
    state: State
    marked: bool
    attributes: Attributes


class RiskRecord(TypedDict):
    """A risk group, with those of its members that the inventory lists. It is down if it is `marked`."""

    name: str
    state: State
    marked: bool
    links: list[Name]
    vertices: list[Name]


class AbsentLinkRecord(TypedDict):
    """An id that has attributes, although no link of the graph has it at present, as after `links_down`."""

    id: Name
    attributes: Attributes


@dataclass(kw_only=True, repr=False)
class Inventory(ScopedResult):
    """What the graph holds. Each list is in order of name, and its items are plain dicts.

    Attributes:
        vertices: The vertices.
        links: The links, both those that are usable and those that are down.
        risks: The risk groups.
        absent_links: The attributes that are kept for links that are not in the graph.
    """

    kind = "inventory"
    vertices: Deferred[list[VertexRecord]] = Deferred()
    links: Deferred[list[LinkRecord]] = Deferred(list)
    risks: Deferred[list[RiskRecord]] = Deferred(list)
    absent_links: Deferred[list[AbsentLinkRecord]] = Deferred(list)

    def vertex_attributes(self) -> dict[Name, Attributes]:
        """Return the attributes of the vertices that have any, in the form that `set_vertex_attributes` takes."""
        return {vertex["name"]: vertex["attributes"] for vertex in self.vertices if vertex["attributes"]}

    def link_attributes(self) -> dict[Name, Attributes]:
        """Return the attributes of the links that have any, absent ones too, as `set_link_attributes` takes them."""
        links: list[LinkRecord | AbsentLinkRecord] = [*self.links, *self.absent_links]
        return {link["id"]: link["attributes"] for link in links if link["id"] is not None and link["attributes"]}

    def table(self) -> Table:
        """Return one row for each vertex, link and risk group, and one further column for each attribute.

        A list of strings is joined by ";". An attribute that has the name of a fixed column, as `source` does, is
        headed "attribute:source".
        """
        rows: list[tuple[tuple[object, ...], Attributes]] = []
        for vertex in self.vertices:
            cells = "vertex", vertex["name"], None, None, None, vertex["state"], vertex["marked"]
            rows.append((cells, vertex["attributes"]))
        for link in self.links:
            ends = link["source"], link["target"], link["capacity"]
            rows.append((("link", link["id"], *ends, link["state"], link["marked"]), link["attributes"]))
        rows += [(("link", it["id"], None, None, None, "absent", False), it["attributes"]) for it in self.absent_links]
        rows += [(("risk", risk["name"], None, None, None, risk["state"], risk["marked"]), {}) for risk in self.risks]
        keys = sorted({key for _, attributes in rows for key in attributes})
        heads = [f"attribute:{key}" if key in _COLUMNS or key.startswith("attribute:") else key for key in keys]
        return Table((*_COLUMNS, *heads), [(*cells, *(_cell(of.get(key)) for key in keys)) for cells, of in rows])

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "links down", sum(link["state"] == "down" for link in self.links)

    def _summary(self) -> str:
        counts = f"{len(self.vertices)} vertices, {len(self.links)} links, {len(self.risks)} risk groups"
        return f"{counts}; {self.measure()[1]} links down"


@method(Inventory)
def inventory(self: Asker, state: Literal["down"] | None = None, **options: Unpack[QueryOptions]) -> Any:
    """List all vertices, links and risk groups, with their attributes and states. It is linear in what it lists.

    This is the one query that also sees the links that are down. It lists such a link if both its ends are in the
    scope.

    Args:
        state: With "down", only what is out of service is listed.
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> network = DynamicGraph(links=True)
    >>> network.links_up([("C1", "Paris", "Lyon"), ("C2", "Lyon", "Dijon")])
    >>> network.mark_down(vertices="Dijon")
    >>> [(link["id"], link["state"]) for link in network.inventory().links]
    [('C1', 'up'), ('C2', 'down')]
    >>> network.inventory("down").vertices
    [{'name': 'Dijon', 'state': 'down', 'marked': True, 'attributes': {}}]
    """
    return self._ask("inventory", state=state, **options)


def _cell(value: PlainValue | None) -> object:
    return ";".join(value) if isinstance(value, list) else value


KIND = Kind(result=Inventory, tracker=Tracker(), arguments={"state": Argument(arguments.one_of("down"))})
