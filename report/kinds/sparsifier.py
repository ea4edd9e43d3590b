"""How `sparsifier` is shown."""

from collections.abc import Iterator

from cutstream.protocol.results import Sparsifier
from cutstream.protocol.words import count
from cutstream.report.details import Detail, Parts, edges_and_links
from cutstream.report.pictures import Diagram, Marks, Picture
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

    def picture(self, answer: Answer[Sparsifier], around: Surroundings) -> Iterator[Picture]:
        result = answer.result
        if not result.nodes:
            return
        node_of = result.labels()
        lines = list(dict.fromkeys((node_of[edge[0]], node_of[edge[1]]) for edge in result.edges))
        caption = "No non-trivial minimum cut separates the vertices of a circle."
        yield Diagram("The sparsifier", result.nodes, lines, caption=caption)
        yield Marks(edges={"weak": result.edges}, keys=[("weak", "an edge that the sparsifier keeps")])


VIEW = SparsifierView()
