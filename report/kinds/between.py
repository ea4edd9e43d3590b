"""`between` on the command line."""

from collections.abc import Iterator
from itertools import pairwise

from cutstream.protocol import words
from cutstream.protocol.results import Separation
from cutstream.protocol.words import count, number
from cutstream.report.details import Detail, Names, Rows, edges_and_links, edges_or_links
from cutstream.report.network import FROM, absences, some
from cutstream.report.pictures import Marks, Picture
from cutstream.report.view import Answer, Option, Surroundings, View

TO = Option("--to", {"dest": "targets", "action": "append", "metavar": "NAME", "help": "a target; may be repeated"})


class BetweenView(View[Separation]):
    summary = "the least cut between --from and --to, and paths that carry as much"
    options = (FROM, TO)

    def sentence(self, answer: Answer[Separation]) -> str:
        cut, query = answer.result, answer.question.query
        within = "" if answer.where == "the graph" else f" in {answer.where}"
        ends = f"from {some(query['sources'])} to {some(query['targets'])}{within}"
        if cut.value == 0:
            return f"the least cut {ends} is 0: no path joins them"
        lost, noun = (cut.links, "link") if cut.links else (cut.edges, "edge")
        losing = f"losing {count(len(lost), noun)}{'' if len(lost) == cut.value else ' of that total weight'}"
        carry = f"{count(len(cut.paths), 'path')} {'carries' if len(cut.paths) == 1 else 'carry'} as much"
        return f"the least cut {ends} is {number(cut.value)}: {losing} separates them, and {carry}"

    def details(self, answer: Answer[Separation]) -> Iterator[Detail]:
        cut = answer.result
        yield from edges_and_links(cut, "edges", "Edges of this cut")
        rows = [(amount, " -- ".join(map(words.name, path))) for amount, path in cut.paths]
        plain = all(amount == 1 for amount, _ in cut.paths)
        line = (lambda amount, path: f"path: {path}") if plain else "path for {}: {}".format
        yield Rows("path", "Paths", ("Amount", "Path"), rows, line)
        yield Names("side of the sources", cut.side, "The side of the sources")

    def picture(self, answer: Answer[Separation], around: Surroundings) -> Iterator[Picture]:
        cut, query = answer.result, answer.question.query
        keys = [("source", "a source"), ("target", "a target"), ("cut", "the least cut"), ("weak", "the sources' side")]
        vertices = {"source": query["sources"], "target": query["targets"], "weak": cut.side}
        yield Marks(vertices=vertices, edges={"cut": edges_or_links(cut)}, keys=[*keys, ("path", "the chosen path")])

    def page_details(self, answer: Answer[Separation], around: Surroundings) -> Iterator[Detail]:
        cut = answer.result
        yield from edges_and_links(cut, "edges", "Edges of this cut")
        rows = [(str(at), amount, [*pairwise(path)]) for at, (amount, path) in enumerate(cut.paths, 1)]
        yield Rows("path", "Paths", ("Path", "Carries", "Along"), rows, str)
        yield Names("side of the sources", cut.side, "The side of the sources")

    def notes(self, answer: Answer[Separation]) -> Iterator[str]:
        return absences(answer)


VIEW = BetweenView()
