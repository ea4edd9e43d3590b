"""`sparsifier` on the command line."""

from collections.abc import Iterator

from cutstream.protocol.results import Sparsifier
from cutstream.protocol.words import count
from cutstream.report.details import Detail, Parts, edges_and_links
from cutstream.report.page.drawings import draw_sparsifier
from cutstream.report.page.markup import Markup
from cutstream.report.view import Answer, Surroundings, View


class SparsifierView(View[Sparsifier]):
    summary = "a small graph with the same non-trivial minimum cuts"
    is_graph = True

    def sentence(self, answer: Answer[Sparsifier]) -> str:
        result = answer.result
        kept = f"{count(len(result.nodes), 'node')} and {count(len(result.edges), 'edge')}"
        return f"the sparsifier of {answer.where} contracts {count(result.size, 'vertex')} to {kept}"

    def details(self, answer: Answer[Sparsifier]) -> Iterator[Detail]:
        yield Parts("node", answer.result.nodes, range(len(answer.result.nodes)))
        yield from edges_and_links(answer.result, "edges", "Edges")

    def picture(self, answer: Answer[Sparsifier], around: Surroundings) -> Iterator[Markup]:
        if answer.result.nodes:
            yield draw_sparsifier(answer.result)


VIEW = SparsifierView()
