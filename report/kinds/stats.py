"""How `stats` is typed and shown."""

from collections.abc import Iterator

from cutstream.protocol.results import Stats
from cutstream.protocol.words import count, number
from cutstream.report.pictures import Marks, Picture, Tiles
from cutstream.report.view import Answer, Surroundings, View


class StatsView(View[Stats]):
    summary = "vertices, edges, components and the minimum degree"
    is_aside = True

    def sentence(self, answer: Answer[Stats]) -> str:
        result = answer.result
        if result.min_degree is None:
            return f"{answer.where} is empty"
        size = f"{count(result.vertices, 'vertex')} and {count(result.edges, 'edge')}"
        rest = f"in {count(result.components, 'component')}; the minimum degree is {number(result.min_degree)}"
        return f"{answer.where} has {size}, {rest}"

    def picture(self, answer: Answer[Stats], around: Surroundings) -> Iterator[Picture]:
        counts = answer.result.table().rows[0]
        yield Tiles(list(zip(counts, ("vertices", "edges", "components", "minimum degree"), strict=True)))
        if len(around.others) <= 1 and answer.result.vertices:  # beside other answers, the maps are theirs
            yield Marks()


VIEW = StatsView()
