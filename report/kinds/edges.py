"""How `edges` is typed and shown."""

from collections.abc import Iterator

from cutstream.protocol.kinds.edges import EdgeList
from cutstream.protocol.words import count
from cutstream.report.details import Detail, Names, edges_and_links
from cutstream.report.pictures import Marks, Picture
from cutstream.report.view import Answer, Surroundings, View


class EdgesView(View[EdgeList]):
    summary = "the graph itself, to export or to draw"

    def sentence(self, answer: Answer[EdgeList]) -> str:
        result = answer.result
        return f"{answer.where} has {count(len(result.edges), 'edge')} between {count(result.size, 'vertex')}"

    def details(self, answer: Answer[EdgeList]) -> Iterator[Detail]:
        yield from edges_and_links(answer.result, "edges", "Edges")
        yield Names("without edges", answer.result.isolated, "Vertices without edges")

    def picture(self, answer: Answer[EdgeList], around: Surroundings) -> Iterator[Picture]:
        yield Marks()


VIEW = EdgesView()
