"""Outages on the network: every weak link or vertex marked, and the worst to choose from."""

from collections.abc import Sequence

from cutstream.protocol import words
from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.results import Outage
from cutstream.report.page.network.marks import Marks, Scene
from cutstream.report.view import Surroundings


def outage_marks(
    outages: Sequence[Outage],
    around: Surroundings,
    weak: Sequence[Edge],
    sources: Sequence[Name] = (),
    loaded: bool = False,
) -> Marks:
    """Return a scene for each outage. `weak` edges are marked throughout, and `loaded` says that loads were given."""
    failing = [outage.vertex for outage in outages if outage.vertex is not None]
    keys = [("source", "a source")] if sources else []
    if failing:
        keys += [("weak", "a vertex that others hang on"), ("ring", "the one that fails")]
    elif weak:
        keys += [("thin", "a weak link"), ("cut", "what fails")]
    return Marks(
        vertices={"source": sources, "weak": failing},
        edges={"weak": weak},
        scenes=[_scene(outage, around, loaded) for outage in outages],
        keys=[*keys, ("side", "what is cut off")] if outages else keys,
        folds=True,
        ask="Choose an outage",
    )


def _scene(outage: Outage, around: Surroundings, loaded: bool) -> Scene:
    def called(name: Name) -> Name:
        return around.labels.get(name, name)

    if outage.vertex is not None:
        title = words.name(called(outage.vertex), 40)
    elif outage.links:
        title = words.names(outage.links, 2, 40)
    else:
        title = words.edges([(called(edge[0]), called(edge[1])) for edge in outage.edges], 2, 40)
    few = words.names(list(map(called, outage.cut_off[:3])), 3, 20)
    outcome = f"cuts off {few if len(outage.cut_off) <= 3 else words.count(len(outage.cut_off), 'vertex')}"
    outcome += f"; load {words.number(outage.lost)}" if loaded else ""
    return Scene(title, outcome, outage.cut_off, outage.edges, outage.vertex)
