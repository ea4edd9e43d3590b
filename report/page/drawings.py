"""The pictures of one answer: a cactus, a sparsifier, loose circles for groups, and a histogram for clusters."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain

from cutstream.protocol import words
from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.results import Cactus, MinCut, Sparsifier
from cutstream.report.page.folding import Folded, foldings
from cutstream.report.page.layout import WIDTH, place_cactus, place_graph, place_in_rows
from cutstream.report.page.markup import Markup, figure, joined, legend, tag
from cutstream.report.page.shapes import Circle, circles, line

_MOST_CIRCLES = 22
_LEGIBLE = 0.62  # the least scale at which a layout is kept, while it can be folded further


def draw_cactus(cactus: Cactus, cut: MinCut, cut_name: str, labels: Mapping[Name, str]) -> Markup:
    """Draw a connected cactus, folded as far as it must be, with `cut` marked in it. `labels` stand in for names."""
    side = set(cut.side)
    side_nodes = {index for index, members in enumerate(cactus.nodes) if members and members[0] in side}
    for folded in foldings(cactus, side_nodes):
        if (placed := place_cactus(folded)).scale >= _LEGIBLE:
            break
    side_is_low = folded.shapes[0].nodes[0] not in side_nodes
    drawn = [
        Circle(
            list(chain.from_iterable(cactus.nodes[node] for node in shape.nodes)),
            ("fold" if shape.folded else "node" if shape.size else "empty") + " side" * (shape.low == side_is_low),
        )
        for shape in folded.shapes
    ]
    rims = (" ".join(f"{x:.1f},{y:.1f}" for x, y in placed.centres[cycle]) for cycle in folded.cycles)
    shapes = [tag("polygon", points=rim, class_="cycle") for rim in rims]
    along = _edges_along(folded, _edges_between(drawn, cactus.edges))
    for ends in folded.lines():
        one, other = (folded.shapes[end] for end in ends)
        style = "cut" if one.low != other.low else "dashed" if one.folded or other.folded else "link"
        shapes.append(line(placed, ends, style, along[frozenset(ends)]))
    labelled = [circle._replace(members=[labels.get(name, name) for name in circle.members]) for circle in drawn]
    shapes += circles(placed, labelled, folded.lines())
    return figure("The cactus of all minimum cuts", WIDTH, placed.height, shapes, _caption(cactus, folded, cut_name))


def _caption(cactus: Cactus, folded: Folded, cut_name: str) -> Markup:
    keys = legend(
        ("node", "vertices that no minimum cut separates"),
        ("side", f"the smaller side of {cut_name}"),
        ("fold", "many nodes, folded into one") if any(shape.folded for shape in folded.shapes) else None,
        ("empty", "a junction without vertices") if any(not shape.size for shape in folded.shapes) else None,
    )
    way = "any one line" if not cactus.cycles else "any two lines of one ring"
    way += ", or one line that is on no ring," if cactus.cycles and cactus.tree_edges else ""
    return joined([keys, tag("span", f"Cutting {way} gives a minimum cut.", class_="rule")])


def _edges_between(drawn: list[Circle], edges: list[Edge]) -> dict[tuple[int, int], list[Edge]]:
    """Return the graph's edges that join two circles, for each pair that has any."""
    circle_of = {name: index for index, circle in enumerate(drawn) for name in circle.members}
    between = defaultdict(list)
    for edge in edges:
        first, second = sorted((circle_of[edge[0]], circle_of[edge[1]]))
        if first != second:
            between[first, second].append(edge)
    return between


def _edges_along(folded: Folded, between: dict[tuple[int, int], list[Edge]]) -> dict[frozenset[int], list[Edge]]:
    """Return the graph's edges that run along each line: those whose way through the cactus takes it."""
    around = defaultdict(list)
    along: dict[frozenset[int], list[Edge]] = defaultdict(list)
    for first, second in folded.lines():
        around[first].append(second)
        around[second].append(first)
    for (start, end), crossing in between.items():
        came_from, queue = {start: start}, [start]
        for shape in queue:
            fresh = [other for other in around[shape] if other not in came_from]
            came_from.update(dict.fromkeys(fresh, shape))
            queue += fresh
        while end != start:
            along[frozenset((end, came_from[end]))] += crossing
            end = came_from[end]
    return along


def draw_parts(parts: list[list[Name]], noun: str, ids: Sequence[int] = (), marked: int | None = None) -> Markup:
    """Draw vertex sets as loose circles, the largest first. With `ids`, they are labelled by those."""
    drawn, rest = _largest(parts, [f"{noun} {number}" for number in ids], marked)
    placed = place_in_rows([len(circle.members) for circle in drawn])
    keys = legend(
        ("node", f"a {noun}, sized by its vertices"),
        ("side", "the side that is cut off") if marked is not None else None,
        ("fold", words.count(rest, f"more {noun}")) if rest else None,
    )
    return figure(f"The size of each {noun}", WIDTH, placed.height, circles(placed, drawn), keys)


def draw_sparsifier(sparsifier: Sparsifier) -> Markup:
    """Draw the nodes of a sparsifier, and a line wherever it has edges."""
    if not sparsifier.edges:
        return draw_parts(sparsifier.nodes, "node")
    drawn, rest = _largest(sparsifier.nodes)
    between = _edges_between(drawn, sparsifier.edges)
    placed = place_graph([len(circle.members) for circle in drawn], list(between))
    lines = [line(placed, ends, "link" + " thick" * (len(edges) > 1), edges) for ends, edges in between.items()]
    keys = legend(
        ("node", "vertices that no non-trivial minimum cut separates"),
        ("fold", words.count(rest, "more node")) if rest else None,
        ("none", "a thick line is several edges") if any(len(edges) > 1 for edges in between.values()) else None,
    )
    return figure("The sparsifier", WIDTH, placed.height, [*lines, *circles(placed, drawn, list(between))], keys)


def _largest(
    parts: list[list[Name]], titles: Sequence[str] = (), marked: int | None = None
) -> tuple[list[Circle], int]:
    """Return a circle for the marked part and each of the largest, and one for the rest, and how many those are."""
    order = sorted(range(len(parts)), key=lambda index: -len(parts[index]))
    shown = order if len(order) <= _MOST_CIRCLES + 1 else order[:_MOST_CIRCLES]
    if marked is not None and marked not in shown:
        shown = [*shown[:-1], marked]
    drawn = [Circle(parts[i], "node side" if i == marked else "node", titles[i] if titles else None) for i in shown]
    if rest := sorted(set(order) - set(shown)):
        drawn.append(Circle(list(chain.from_iterable(parts[index] for index in rest)), "fold"))
    return drawn, len(rest)


def draw_histogram(values: list[int], below: int) -> Markup:
    """Draw how many clusters have each minimum cut. Those below the threshold stand out."""
    last = min(max(*values, below), 12)
    counts = Counter(min(value, last) for value in values)
    step, base, shapes = min(110.0, (WIDTH - 80) / (last + 1)), 150.0, []
    for value in range(last + 1):
        middle = WIDTH / 2 + (value - last / 2) * step
        height = max(120 * counts[value] / max(counts.values()), 2.0 if counts[value] else 0.0)
        style = "bar weak" if value < below and (value < last or max(values) < below) else "bar"
        shapes += [
            tag("rect", x=middle - step * 0.36, y=base - height, width=step * 0.72, height=height, rx=3, class_=style),
            tag("text", f"{counts[value]:,}", x=middle, y=base - height - 7, class_="label strong"),
            tag(
                "text",
                f"cut {value}" + ("+" if value == last < max(values) else ""),
                x=middle,
                y=base + 19,
                class_="label",
            ),
        ]
    keys = legend(("side", f"clusters with a minimum cut below {below:,}"), ("node", "the others"))
    return figure("Clusters by their minimum cut", WIDTH, base + 34, shapes, keys)
