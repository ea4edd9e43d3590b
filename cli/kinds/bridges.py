"""`bridges` on the command line."""

from collections.abc import Iterable

from cutstream.cli.details import Detail, edges_and_links
from cutstream.cli.view import Answer, View
from cutstream.protocol.results import Bridges
from cutstream.protocol.words import count


class BridgesView(View[Bridges]):
    summary = "every edge whose loss alone splits its component"

    def sentence(self, answer: Answer[Bridges]) -> str:
        edges = answer.result.edges
        return f"{answer.where} has {count(len(edges), 'bridge') if edges else 'no bridge'}"

    def details(self, answer: Answer[Bridges]) -> Iterable[Detail]:
        return edges_and_links(answer.result, "edges", "Bridges")


VIEW = BridgesView()
