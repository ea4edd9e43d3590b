"""How `bridges` is shown."""

from collections.abc import Iterable, Iterator, Sequence

from cutstream.protocol import words
from cutstream.protocol.results import Bridges
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.words import count
from cutstream.report.details import Detail, edges_and_links, edges_or_links, links_of
from cutstream.report.network import unless_capacities
from cutstream.report.pictures import Marks, Picture
from cutstream.report.sentences import things
from cutstream.report.single_points import outage_rows, single_outages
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

    def picture(self, answer: Answer[Bridges], around: Surroundings) -> Iterator[Picture]:
        keys = [("point", "a bridge"), ("cut", "what fails"), ("side", "what is cut off")]
        yield Marks(points=edges_or_links(answer.result), keys=keys)

    def page_details(self, answer: Answer[Bridges], around: Surroundings) -> Iterable[Detail]:
        """Yield the bridges, each with what it would cut off if that is little enough to be listed."""
        outages = single_outages(around, answer.question.query) or []
        is_same = {outage.edges[0][:2] for outage in outages} == {edge[:2] for edge in answer.result.edges}
        return [outage_rows("Bridges", outages, has_loads=False)] if is_same else self.details(answer)

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterable[str]:
        news = [
            f"{event.kind}: {things(links_of(event.edges, event.links, event.link_edges) or event.edges, 6, 60)}"
            for event in events
            if event.kind in ("new", "gone")
        ]
        now = notice.result.edges if isinstance(notice.result, Bridges) and news else []
        return [*news, f"edges: {words.edges(now, ITEMS, 80)}"] if now else news


VIEW = BridgesView()
