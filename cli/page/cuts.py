"""The figures and the picture of a graph's minimum cuts."""

from collections.abc import Iterator

from cutstream.cli.page.drawings import draw_cactus, draw_parts
from cutstream.cli.page.markup import Markup, tag, tiles
from cutstream.protocol.results import Cactus, MinCut


def draw_cuts(cactus: Cactus, cut: MinCut | None) -> Iterator[Markup]:
    """Draw the cactus with `cut` marked, or else its most balanced cut; or the components, if it is in pieces."""
    if cactus.count is None:
        smallest = next((index for index, part in enumerate(cactus.nodes) if cut and part == cut.side), None)
        yield tag("p", "To ask about the largest component alone, add --largest.", class_="note")
        yield draw_parts(cactus.nodes, "component", marked=smallest)
        return
    yield tiles(
        (cactus.value, "minimum cut"),
        (cactus.count, "such cut" if cactus.count == 1 else "such cuts"),
        (len(cactus.edges), "weak edge" if len(cactus.edges) == 1 else "weak edges"),
        (cactus.size, "vertices"),
    )
    cut_name = "this cut" if cut else "the cut" if cactus.count == 1 else "the most balanced cut"
    yield draw_cactus(cactus, cut or cactus.most_balanced(), cut_name)
