"""`cactus` on the command line."""

from collections.abc import Iterable, Iterator

from cutstream.protocol.results import Cactus
from cutstream.protocol.words import count
from cutstream.report.details import Detail, Edges, Names, Parts, Remark, edges_and_links
from cutstream.report.kinds.mincut import cut_sentence
from cutstream.report.page.cuts import draw_cuts
from cutstream.report.page.markup import Markup
from cutstream.report.view import Answer, Surroundings, View


class CactusView(View[Cactus]):
    summary = "all minimum cuts"
    is_graph = True

    def sentence(self, answer: Answer[Cactus]) -> str:
        cuts = answer.result.count
        if cuts is None:
            return cut_sentence(answer, f"it is in {count(len(answer.result.nodes), 'component')}")
        return cut_sentence(answer, "there is one such cut" if cuts == 1 else f"there are {cuts:,} such cuts")

    def found_pieces(self, answer: Answer[Cactus]) -> bool | None:
        return None if answer.result.value is None else answer.result.value == 0

    def details(self, answer: Answer[Cactus]) -> Iterator[Detail]:
        cactus = answer.result
        if cactus.value == 0:
            yield Parts("component", sorted(cactus.nodes, key=len, reverse=True))
        elif cactus.value is not None:
            parts = (("node", cactus.nodes), ("tree edge", cactus.tree_edges), ("cycle", cactus.cycles))
            yield Remark(f"cactus: {', '.join(count(len(items), noun) for noun, items in parts)}")
            yield Parts("node", cactus.nodes, range(len(cactus.nodes)))
            if cactus.tree_edges:
                yield Remark(f"tree edges: {', '.join(f'{one} -- {other}' for one, other in cactus.tree_edges)}", True)
            yield from (Remark(f"cycle: {' -- '.join(map(str, cycle))}", True) for cycle in cactus.cycles)
            yield from edges_and_links(cactus, "weak edges", "All weak edges")

    def picture(self, answer: Answer[Cactus], around: Surroundings) -> Iterable[Markup]:
        return () if answer.result.value is None else draw_cuts(answer, around, answer.result, None)

    def page_details(self, answer: Answer[Cactus], around: Surroundings) -> Iterator[Detail]:
        if answer.result.count is not None:
            cut = answer.result.most_balanced()
            yield Edges("edges", cut.edges, "Edges of the marked cut")
            yield Names("smaller side", cut.side, "The smaller side")
        yield from self.details(answer)


VIEW = CactusView()
