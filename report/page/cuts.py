"""The figures and the pictures of a graph's minimum cuts."""

from collections.abc import Iterator
from typing import Any

from cutstream.protocol.results import Cactus, MinCut
from cutstream.report.page.drawings import draw_cactus, draw_parts
from cutstream.report.page.markup import Markup, tag, tiles
from cutstream.report.page.network import Marks, draw_network
from cutstream.report.view import Answer, Surroundings


def draw_cuts(answer: Answer[Any], around: Surroundings, cactus: Cactus, cut: MinCut | None) -> Iterator[Markup]:
    """Mark `cut`, or else the most balanced one, on the network.

    The cactus is drawn if it is the answer, or the network is too large. A graph in pieces shows its components.
    """
    if cactus.count is None:
        smallest = next((index for index, part in enumerate(cactus.nodes) if cut and part == cut.side), None)
        yield tag("p", "To ask about the largest component alone, add --largest.", class_="note")
        apart = Marks(vertices={"side": cut.side}, keys=[("side", "the side that is cut off")]) if cut else Marks()
        yield from draw_network(answer, around, apart)
        yield draw_parts(cactus.nodes, "component", marked=smallest)
        return
    yield tiles(
        (cactus.value, "minimum cut"),
        (cactus.count, "such cut" if cactus.count == 1 else "such cuts"),
        (len(cactus.edges), "weak edge" if len(cactus.edges) == 1 else "weak edges"),
        (cactus.size, "vertices"),
    )
    cut_name = "this cut" if cut else "the cut" if cactus.count == 1 else "the most balanced cut"
    cut = cut or cactus.most_balanced()
    keys = [("cut", cut_name), ("side", "its smaller side"), ("thin", "an edge of another minimum cut")]
    edges = {"cut": cut.edges, "weak": cactus.edges}
    marks = Marks(vertices={"side": cut.side}, edges=edges, keys=keys[: 2 + (cactus.count > 1)])
    yield from (network := list(draw_network(answer, around, marks)))
    if cactus is answer.result or not network:
        yield draw_cactus(cactus, cut, cut_name, around.labels)
