"""The network that a page draws: all of the graph, with its labels, its coordinates and what is out of service."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from cutstream.protocol.kinds.inventory import Inventory, LinkRecord
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Stats
from cutstream.report.details import Link, Risk, Thing
from cutstream.report.page.schema import Json, Record
from cutstream.report.view import Surroundings

MOST_DRAWN = 500_000  # vertices and edges together


@dataclass(frozen=True)
class Network:
    """A graph's inventory. The places and labels in `around` take precedence over its attributes."""

    inventory: Inventory
    around: Surroundings = field(default_factory=Surroundings)

    @cached_property
    def labels(self) -> Mapping[Name, str]:
        """The label of each vertex that has one which is not its name."""
        own = {it["name"]: it["attributes"]["label"] for it in self.inventory.vertices if "label" in it["attributes"]}
        labels = {name: str(label) for name, label in {**own, **self.around.labels}.items()}
        return {name: label for name, label in labels.items() if label and label != str(name)}

    @cached_property
    def down(self) -> list[Thing]:
        """What is out of service: risk groups, vertices, and links, but not those whose only fault is a dead end."""
        risks = [risk for risk in self.inventory.risks if risk["state"] == "down"]
        vertices = [vertex["name"] for vertex in self.inventory.vertices if vertex["state"] == "down"]
        links = [link_thing(link) for link in self.inventory.links if link["marked"]]
        return [*(Risk(risk["name"]) for risk in risks), *vertices, *links]

    @cached_property
    def unusable(self) -> list[Thing]:
        """Every link that carries nothing, whatever the reason."""
        return [link_thing(link) for link in self.inventory.links if link["state"] == "down"]

    def data(self) -> Record:
        """Return the network as the page takes it. Vertices and links are numbered by their place in its lists."""
        vertices, links = self.inventory.vertices, self.inventory.links
        number = {vertex["name"]: at for at, vertex in enumerate(vertices)}
        link_number = {link["id"]: at for at, link in enumerate(links)}
        places, geographic = self._places()
        risks: list[Json] = [
            {
                "name": risk["name"],
                "vertices": [number[name] for name in risk["vertices"]],
                "links": [link_number[name] for name in risk["links"] if name in link_number],
            }
            for risk in self.inventory.risks
        ]
        return {
            "names": list(map(str, number)),
            "ends": [number[end] for link in links for end in (link["source"], link["target"])],
            "ids": None if None in link_number else list(map(str, link_number)),
            "weights": [link["capacity"] for link in links] if any(link["capacity"] != 1 for link in links) else None,
            "labels": {number[name]: label for name, label in self.labels.items() if name in number},
            "places": {number[name]: place for name, place in places.items() if name in number},
            "geographic": geographic,
            "vertexAttributes": {at: it["attributes"] for at, it in enumerate(vertices) if it["attributes"]},
            "linkAttributes": {at: it["attributes"] for at, it in enumerate(links) if it["attributes"]},
            "risks": risks,
        }

    def _places(self) -> tuple[Mapping[Name, tuple[float, float]], bool]:
        """Return the coordinates by vertex, and whether they are longitudes and latitudes."""
        if self.around.places:
            return self.around.places, self.around.geographic
        on_earth, on_plane = self._coordinates("longitude", "latitude"), self._coordinates("x", "y")
        return (on_earth, True) if len(on_earth) >= len(on_plane) else (on_plane, False)

    def _coordinates(self, across: str, up: str) -> dict[Name, tuple[float, float]]:
        found = ((it["name"], it["attributes"].get(across), it["attributes"].get(up)) for it in self.inventory.vertices)
        return {name: (x, y) for name, x, y in found if isinstance(x, int | float) and isinstance(y, int | float)}


def link_thing(link: LinkRecord) -> Thing:
    """Return a link of the inventory as a thing. In a graph without ids, that is its edge."""
    ends = link["source"], link["target"]
    return ends if link["id"] is None else Link(link["id"], ends)


def find_network(around: Surroundings, query: Query) -> Network | None:
    """Return the whole graph or, if that is too large to draw, the part that `query` is about. Failing that, None."""
    for part in dict.fromkeys([Query("stats"), without_what_if(query).as_kind("stats")]):
        stats = around.find(Stats, part)
        if stats is not None and stats.vertices + stats.edges <= MOST_DRAWN:
            inventory = around.find(Inventory, part)
            return Network(inventory, around) if inventory else None
    return None


def scope_of(around: Surroundings, query: Query) -> list[Name] | None:
    """Return the vertices that `query` is about, or None if it leaves out no more than its what-if does."""
    if query.vertices is None and query.component_of is None and not query.core and not query.largest:
        return None
    inventory = around.find(Inventory, query)
    return [vertex["name"] for vertex in inventory.vertices] if inventory else None


def what_if(query: Query) -> list[Thing]:
    """Return what the query asks to be left out."""
    links = [Link(name) for name in query.without_links]
    return [*map(Risk, query.without_risks), *query.without_vertices, *links, *query.without_edges]


def without_what_if(query: Query) -> Query:
    """Return the query about the graph as it is."""
    return replace(query, without_edges=(), without_vertices=(), without_links=(), without_risks=())
