"""How `weak-edges` is shown."""

from collections.abc import Iterable, Iterator

from cutstream.protocol.results import Cactus, WeakEdges
from cutstream.protocol.words import count
from cutstream.report.details import Detail, edges_and_links
from cutstream.report.kinds.mincut import CutView
from cutstream.report.pictures import Marks, Picture
from cutstream.report.pictures.cuts import cut_pictures
from cutstream.report.view import Answer, Surroundings


class WeakEdgesView(CutView[WeakEdges]):
    summary = "every edge that lies in some minimum cut"
    is_graph = True

    def about(self, cut: WeakEdges) -> str:
        if cut.count is None:
            return f"it is in {count(cut.components, 'component')}"
        return f"{count(len(cut.edges), 'edge')} {'lies' if len(cut.edges) == 1 else 'lie'} in such a cut"

    def details(self, answer: Answer[WeakEdges]) -> Iterable[Detail]:
        return edges_and_links(answer.result, "weak edges", "All weak edges")

    def picture(self, answer: Answer[WeakEdges], around: Surroundings) -> Iterator[Picture]:
        cactus = self.as_graph(answer, around)
        if cactus is not None and cactus.edges == answer.result.edges:
            yield from cut_pictures(cactus)
        else:
            yield Marks(edges={"weak": answer.result.edges}, keys=[("weak", "an edge of a minimum cut")])

    def as_graph(self, answer: Answer[WeakEdges], around: Surroundings) -> Cactus | None:
        return around.find(Cactus, answer.question.query)


VIEW = WeakEdgesView()
