"""How `cactus` is shown."""

from collections.abc import Iterator

from cutstream.protocol.results import Cactus
from cutstream.protocol.words import count
from cutstream.report.details import Detail, Names, Parts, Remark, edges_and_links
from cutstream.report.kinds.mincut import CutView
from cutstream.report.pictures import Picture
from cutstream.report.pictures.cuts import cut_pictures
from cutstream.report.view import Answer, Surroundings


class CactusView(CutView[Cactus]):
    summary = "all minimum cuts"
    is_graph = True

    def about(self, cut: Cactus) -> str:
        if cut.count is None:
            return f"it is in {count(len(cut.nodes), 'component')}"
        return "there is one such cut" if cut.count == 1 else f"there are {cut.count:,} such cuts"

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

    def picture(self, answer: Answer[Cactus], around: Surroundings) -> Iterator[Picture]:
        if answer.result.value is not None:
            yield from cut_pictures(answer.result, cactus_first=True)

    def page_details(self, answer: Answer[Cactus], around: Surroundings) -> Iterator[Detail]:
        if answer.result.count is not None:
            cut = answer.result.most_balanced()
            yield from edges_and_links(cut, "edges", "Edges of the marked cut")
            yield Names("smaller side", cut.side, "The smaller side")
        yield from self.details(answer)


VIEW = CactusView()
