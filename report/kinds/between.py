"""How `between` is typed and shown."""

from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.kinds.between import MOST_PATH_NAMES
from cutstream.protocol.model.failures import failure_types
from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Separation
from cutstream.protocol.words import count, number
from cutstream.report import network
from cutstream.report.details import Detail, Names, Rows, Thing, edges_and_links, edges_or_links
from cutstream.report.network import some, what_fails
from cutstream.report.pictures import Marks, Picture
from cutstream.report.view import Answer, Option, Surroundings, View

TO = Option("--to", {"dest": "targets", "action": "append", "metavar": "NAME", "help": "a target; may be repeated"})


class BetweenView(View[Separation]):
    summary = "the least cut between --from and --to, and paths that carry as much"
    options = (network.FROM, network.FROM_FILE, TO, network.FAIL)

    def own_flags(self, given: Mapping[str, object], kinds: Collection[str]) -> Mapping[str, Any]:
        return network.unless_for_outages(given, kinds)

    def arguments(self, value: str | None, given: Mapping[str, object]) -> dict[str, Any]:
        return network.network_arguments(given)

    def inputs(self, value: str | None, given: Mapping[str, object]) -> list[str]:
        return network.network_inputs(given)

    def sentence(self, answer: Answer[Separation]) -> str:
        cut, query, paths = answer.result, answer.question.query, len(_paths(answer.result))
        within = "" if answer.where == "the graph" else f" in {answer.where}"
        ends = f"from {some(query['sources'])} to {some(query['targets'])}{within}"
        if cut.value is None:
            return f"no loss of risk groups cuts all paths {ends}"
        if cut.value == 0:
            return f"the least cut {ends} is 0: no path joins them"
        if query["fail"] == "links":
            lost, noun = (cut.links, "link") if cut.links else (cut.edges, "edge")
            losing = f"{count(len(lost), noun)}{'' if len(lost) == cut.value else ' of that total weight'}"
            proof = f", and {count(paths, 'path')} {'carries' if paths == 1 else 'carry'} as much" if paths else ""
        else:
            losing, types = _failures_by_type(cut), failure_types(query["fail"])
            proof = f", and no fewer {what_fails(query['fail'], plural=True)} do"
            if "risks" not in types:
                proof = f", and {count(int(cut.value), 'path')} share no link and no inner vertex" * (cut.value > 1)
        return f"the least cut {ends} is {number(cut.value)}: losing {losing} separates them{proof}"

    def details(self, answer: Answer[Separation]) -> Iterator[Detail]:
        cut, paths = answer.result, _paths(answer.result)
        yield from _what_fails(cut)
        rows = [(amount, " -- ".join(map(words.name, path))) for amount, path in paths]
        line = "path: {1}" if all(amount == 1 for amount, _ in paths) else "path for {}: {}"
        yield Rows("path", "Paths", ("Amount", "Path"), rows, line.format)
        yield Names("side of the sources", cut.side, "The side of the sources")

    def picture(self, answer: Answer[Separation], around: Surroundings) -> Iterator[Picture]:
        cut, query = answer.result, answer.question.query
        keys = [("source", "a source"), ("target", "a target"), ("cut", "the least cut"), ("weak", "the sources' side")]
        vertices = {"source": query["sources"], "target": query["targets"], "cut": cut.vertices, "weak": cut.side}
        edges = {"cut": [*edges_or_links(cut), *_risks(cut)]}
        yield Marks(vertices=vertices, edges=edges, keys=[*keys, ("path", "the chosen path")])

    def page_details(self, answer: Answer[Separation], around: Surroundings) -> Iterator[Detail]:
        cut = answer.result
        yield from _what_fails(cut)
        rows = [(str(at), amount, [*pairwise(path)]) for at, (amount, path) in enumerate(_paths(cut), 1)]
        yield Rows("path", "Paths", ("Path", "Carries", "Along"), rows, str)
        yield Names("side of the sources", cut.side, "The side of the sources")

    def notes(self, answer: Answer[Separation]) -> Iterator[str]:
        if answer.result.paths_left_out:
            yield f"The paths are left out, because they pass more than {MOST_PATH_NAMES:,} vertices in all."
        yield from network.absences(answer)


def _paths(cut: Separation) -> list[tuple[float, list[Name]]]:
    return [] if cut.paths_left_out else cut.paths


def _risks(cut: Separation) -> list[Thing]:
    return network.failure_things([failure for failure in cut.failures if failure[0] == "risk"], {})


def _what_fails(cut: Separation) -> Iterator[Detail]:
    yield Names("vertices", cut.vertices, "Vertices of this cut")
    rows = [([risk],) for risk in _risks(cut)]
    yield Rows("risk group", "Risk groups of this cut", ("Risk group",), rows, str, {"Risk group": "cut"})
    yield from edges_and_links(cut, "edges", "Edges of this cut")


def _failures_by_type(cut: Separation) -> str:
    """Return "2 vertices and 1 link", for example."""
    risks = sum(what == "risk" for what, _ in cut.failures)
    links = int(cut.value or 0) - risks - len(cut.vertices)
    amounts = {"risk group": risks, "vertex": len(cut.vertices), "link": links}
    return " and ".join(count(amount, noun) for noun, amount in amounts.items() if amount)


VIEW = BetweenView()
