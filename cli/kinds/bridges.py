"""`bridges` on the command line."""

from collections.abc import Iterable, Iterator

from cutstream.cli.details import Detail, edges_and_links
from cutstream.cli.page.markup import Markup
from cutstream.cli.page.network import draw_network
from cutstream.cli.page.network.outages import outage_marks
from cutstream.cli.view import Answer, Surroundings, View
from cutstream.protocol.results import Bridges
from cutstream.protocol.words import count


class BridgesView(View[Bridges]):
    summary = "every edge whose loss alone splits its component"

    def sentence(self, answer: Answer[Bridges]) -> str:
        edges = answer.result.edges
        return f"{answer.where} has {count(len(edges), 'bridge') if edges else 'no bridge'}"

    def details(self, answer: Answer[Bridges]) -> Iterable[Detail]:
        return edges_and_links(answer.result, "edges", "Bridges")

    def picture(self, answer: Answer[Bridges], around: Surroundings) -> Iterator[Markup]:
        worst = around.ask(answer.question.query.as_kind("outages"))
        return draw_network(answer, around, outage_marks(worst.outages if worst else (), around, answer.result.edges))


VIEW = BridgesView()
