"""`weak-edges` on the command line."""

from collections.abc import Iterable, Iterator
from typing import Any

from cutstream.protocol.results import WeakEdges
from cutstream.protocol.words import count
from cutstream.report.details import Detail, edges_and_links
from cutstream.report.kinds.mincut import cut_sentence
from cutstream.report.page.cuts import draw_cuts
from cutstream.report.page.markup import Markup
from cutstream.report.view import Answer, Surroundings, View


class WeakEdgesView(View[WeakEdges]):
    summary = "every edge that lies in some minimum cut"
    is_graph = True

    def sentence(self, answer: Answer[WeakEdges]) -> str:
        weak = len(answer.result.edges)
        if answer.result.count is None:
            return cut_sentence(answer, f"it is in {count(answer.result.components, 'component')}")
        return cut_sentence(answer, f"{count(weak, 'edge')} {'lies' if weak == 1 else 'lie'} in such a cut")

    def found_pieces(self, answer: Answer[WeakEdges]) -> bool | None:
        return None if answer.result.value is None else answer.result.value == 0

    def details(self, answer: Answer[WeakEdges]) -> Iterable[Detail]:
        return edges_and_links(answer.result, "weak edges", "All weak edges")

    def picture(self, answer: Answer[WeakEdges], around: Surroundings) -> Iterator[Markup]:
        cactus = self.as_graph(answer, around)
        if cactus is not None and cactus.value is not None and cactus.edges == answer.result.edges:
            yield from draw_cuts(answer, around, cactus, None)

    def as_graph(self, answer: Answer[WeakEdges], around: Surroundings) -> Any:
        return around.ask(answer.question.query.as_kind("cactus"))


VIEW = WeakEdgesView()
