"""The pictures that the queries about minimum cuts share: one cut on the map, and the cactus of all of them."""

from collections.abc import Iterator
from itertools import pairwise

from cutstream.protocol.results import Cactus, MinCut
from cutstream.report.pictures import Diagram, Marks, Picture, Tiles


def cut_pictures(cactus: Cactus | None, cut: MinCut | None = None, cactus_first: bool = False) -> Iterator[Picture]:
    """Yield the pictures of `cut` among the other cuts of `cactus`. By default that is the most balanced one."""
    if cactus is None or cactus.count is None:
        meaning = "the smaller side" if cut and cut.value else "the side that is cut off"
        keys = [("cut", "this cut"), ("side", meaning)]
        yield Marks(vertices={"side": cut.side}, edges={"cut": cut.edges}, keys=keys) if cut else Marks()
        if cactus is not None and cactus.nodes:
            yield Diagram("The components", cactus.nodes, caption="Each circle is a component, sized by its vertices.")
        return
    weak = len(cactus.edges)
    counts = [(cactus.count, "such cut" + "s" * (cactus.count != 1)), (weak, "weak edge" + "s" * (weak != 1))]
    yield Tiles([(cactus.value, "minimum cut"), *counts])
    cut_name = "this cut" if cut else "the cut" if cactus.count == 1 else "the most balanced cut"
    cut = cut or cactus.most_balanced()
    keys = [("cut", cut_name), ("side", "its smaller side"), ("weak", "an edge of another minimum cut")]
    marks = Marks(vertices={"side": cut.side}, edges={"cut": cut.edges, "weak": cactus.edges}, keys=keys)
    diagram = _cactus_diagram(cactus, cut, cut_name)
    yield from (diagram, marks) if cactus_first else (marks, diagram)


def _cactus_diagram(cactus: Cactus, cut: MinCut, cut_name: str) -> Diagram:
    lines = [*cactus.tree_edges, *(pair for cycle in cactus.cycles for pair in pairwise([*cycle, cycle[0]]))]
    side = set(cut.side)
    on_side = [part[0] in side if part else None for part in cactus.nodes]  # a junction is on neither
    crossing = [(one, other) for one, other in lines if {on_side[one], on_side[other]} == {True, False}]
    way = "any two lines of one ring" if cactus.cycles else "any one line"
    way += ", or one line that is on no ring," if cactus.cycles and cactus.tree_edges else ""
    caption = f"No minimum cut separates the vertices of a circle. Cutting {way} gives a minimum cut."
    return Diagram("The cactus", cactus.nodes, lines, crossing, f"{caption} The smaller side of {cut_name} is red.")
