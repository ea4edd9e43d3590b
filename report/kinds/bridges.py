"""`bridges` on the command line."""

from collections.abc import Iterable, Iterator, Sequence

from cutstream.protocol import words
from cutstream.protocol.results import Bridges
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.words import count
from cutstream.report.details import Detail, edges_and_links
from cutstream.report.network import links, unless_capacities
from cutstream.report.page.markup import Markup
from cutstream.report.page.network import draw_network
from cutstream.report.page.network.outages import outage_marks
from cutstream.report.text import ITEMS
from cutstream.report.view import Answer, Surroundings, View


class BridgesView(View[Bridges]):
    summary = "every edge whose loss alone splits its component"
    tells_changes = True

    def sentence(self, answer: Answer[Bridges]) -> str:
        edges = answer.result.edges
        found = count(len(edges), "bridge") if edges else "no bridge"
        return f"{answer.where} has {found}{unless_capacities(answer.result)}"

    def details(self, answer: Answer[Bridges]) -> Iterable[Detail]:
        return edges_and_links(answer.result, "edges", "Bridges")

    def picture(self, answer: Answer[Bridges], around: Surroundings) -> Iterator[Markup]:
        worst = around.ask(answer.question.query.as_kind("outages"))
        return draw_network(answer, around, outage_marks(worst.outages if worst else (), around, answer.result.edges))

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterable[str]:
        news = [f"{event.kind}: {links(event.edges, event.links)}" for event in events if event.kind in ("new", "gone")]
        now = notice.result.edges if isinstance(notice.result, Bridges) and news else []
        return [*news, f"edges: {words.edges(now, ITEMS, 80)}"] if now else news


VIEW = BridgesView()
