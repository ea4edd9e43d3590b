"""`mincut` on the command line, and the sentence that all minimum cuts begin with."""

from collections.abc import Iterator
from typing import Any

from cutstream.protocol.results import MinCut
from cutstream.protocol.words import count, number
from cutstream.report.details import Detail, Edges, Names, edges_and_links
from cutstream.report.page.cuts import draw_cuts
from cutstream.report.page.markup import Markup
from cutstream.report.view import Answer, Surroundings, View


def cut_sentence(answer: Answer[Any], about: str) -> str:
    """Return the value of a minimum cut and what there is to say `about` it, or why there is no cut."""
    if answer.result.value is None:
        return f"{answer.where} {'has one vertex' if answer.result.size else 'is empty'}, so it has no cut"
    return f"the minimum cut of {answer.where} is {number(answer.result.value)}: {about}"


class MinCutView(View[MinCut]):
    summary = "the fewest edges whose loss disconnects the graph"

    def sentence(self, answer: Answer[MinCut]) -> str:
        cut = answer.result
        side, rest = count(len(cut.side), "vertex"), f"the other {cut.size - len(cut.side):,}"
        if cut.value == 0:
            return cut_sentence(answer, f"it is disconnected, with {side} cut off from {rest}")
        return cut_sentence(answer, f"{self.cause(cut)} separates {side} from {rest}")

    def cause(self, cut: MinCut) -> str:
        lost, noun = (cut.links, "link") if cut.links else (cut.edges, "edge")
        return f"losing {count(len(lost), noun)}{'' if len(lost) == cut.value else ' of that total weight'}"

    def found_pieces(self, answer: Answer[MinCut]) -> bool | None:
        return None if answer.result.value is None else answer.result.value == 0

    def details(self, answer: Answer[MinCut]) -> Iterator[Detail]:
        yield from edges_and_links(answer.result, "edges", "Edges of this cut")
        yield Names("smaller side", answer.result.side, "The smaller side")

    def picture(self, answer: Answer[MinCut], around: Surroundings) -> Iterator[Markup]:
        cut, query = answer.result, answer.question.query.as_kind("cactus")
        if cut.value is None or query in around.others or (cactus := around.ask(query)) is None:
            return
        if (cactus.value, cactus.size) == (cut.value, cut.size) and set(cut.edges) <= set(cactus.edges):
            yield from draw_cuts(answer, around, cactus, cut)

    def page_details(self, answer: Answer[MinCut], around: Surroundings) -> Iterator[Detail]:
        yield from self.details(answer)
        query = answer.question.query.as_kind("cactus")
        if query not in around.others and (cactus := around.ask(query)) is not None and (cactus.count or 0) > 1:
            yield Edges("weak edges", cactus.edges, "All weak edges")


VIEW = MinCutView()
