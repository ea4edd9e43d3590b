"""`stats` on the command line."""

from collections.abc import Iterator

from cutstream.protocol.results import Stats
from cutstream.protocol.words import count, number
from cutstream.report.page.markup import Markup, tiles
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

    def picture(self, answer: Answer[Stats], around: Surroundings) -> Iterator[Markup]:
        counts = answer.result.table().rows[0]
        yield tiles(*zip(counts, ("vertices", "edges", "components", "minimum degree"), strict=True))


VIEW = StatsView()
