"""How `mincut` is shown, and what the views of all minimum cuts share."""

from collections.abc import Iterator
from typing import TypeVar

from cutstream.protocol import words
from cutstream.protocol.results import Cactus, MinCut, WeakEdges
from cutstream.protocol.words import count, number
from cutstream.report.details import Detail, Names, edges_and_links, edges_or_links
from cutstream.report.pictures import Picture
from cutstream.report.pictures.cuts import cut_pictures
from cutstream.report.sentences import things
from cutstream.report.view import Answer, Surroundings, View

Cut = TypeVar("Cut", bound=MinCut | Cactus | WeakEdges)


class CutView(View[Cut]):
    """The base of the views whose answer is the value of the minimum cut, and something more about it."""

    def about(self, cut: Cut) -> str:
        """Return what the sentence says after the value."""
        raise NotImplementedError

    def sentence(self, answer: Answer[Cut]) -> str:
        cut = answer.result
        if cut.value is None:
            return f"{answer.where} {'has one vertex' if cut.size else 'is empty'}, so it has no cut"
        return f"the minimum cut of {answer.where} is {number(cut.value)}: {self.about(cut)}"

    def found_pieces(self, answer: Answer[Cut]) -> bool | None:
        return None if answer.result.value is None else answer.result.value == 0


class MinCutView(CutView[MinCut]):
    summary = "the fewest edges whose loss disconnects the graph"

    def about(self, cut: MinCut) -> str:
        side, rest = count(len(cut.side), "vertex"), f"the other {cut.size - len(cut.side):,}"
        if cut.value == 0:
            return f"it is disconnected, with {side} cut off from {rest}"
        return f"{self.cause(cut)} separates {side} from {rest}"

    def cause(self, cut: MinCut) -> str:
        """Return what separates the two sides, as the subject of a sentence."""
        lost, noun = (cut.links, "link") if cut.links else (cut.edges, "edge")
        return f"losing {count(len(lost), noun)}{'' if len(lost) == cut.value else ' of that total weight'}"

    def details(self, answer: Answer[MinCut]) -> Iterator[Detail]:
        yield from edges_and_links(answer.result, "edges", "Edges of this cut")
        yield Names("smaller side", answer.result.side, "The smaller side")

    def picture(self, answer: Answer[MinCut], around: Surroundings) -> Iterator[Picture]:
        if answer.result.value is not None:
            yield from cut_pictures(_all_cuts(answer, around), answer.result)

    def page_details(self, answer: Answer[MinCut], around: Surroundings) -> Iterator[Detail]:
        yield from self.details(answer)
        if (cactus := _all_cuts(answer, around)) is not None and (cactus.count or 0) > 1:
            yield from edges_and_links(cactus, "weak edges", "All weak edges")

    def blame(self, result: MinCut) -> str:
        if result.edges:
            return things(edges_or_links(result), 6, 40)
        return f"cut off: {words.names(result.side, 6, 40)}" if result.side else ""


def _all_cuts(answer: Answer[MinCut], around: Surroundings) -> Cactus | None:
    """Return the cactus, unless a served graph has changed so that the answer's cut is not in it."""
    cut, cactus = answer.result, around.find(Cactus, answer.question.query)
    fits = cactus and (cactus.value, cactus.size) == (cut.value, cut.size) and set(cut.edges) <= set(cactus.edges)
    return cactus if fits else None


VIEW = MinCutView()
