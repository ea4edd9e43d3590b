"""`exposure` on the command line."""

from collections.abc import Iterator, Sequence

from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Exposure
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.words import count
from cutstream.report.alarms import alarm_phrases
from cutstream.report.details import Detail, Rows, edges_and_links, edges_or_links
from cutstream.report.network import FROM, absences, some, unless_capacities
from cutstream.report.pictures import Marks, Picture
from cutstream.report.pictures.points import single_points
from cutstream.report.view import Answer, Surroundings, View


class ExposureView(View[Exposure]):
    summary = "the vertices with fewer than K (or 2) link-disjoint paths to --from"
    value = "[=K]"
    options = (FROM,)
    tells_changes = True

    def sentence(self, answer: Answer[Exposure]) -> str:
        result, sources = answer.result, some(answer.question.query["sources"], "or")
        within = "" if answer.where == "the graph" else f" in {answer.where}"
        paths = f"{result.k:,} link-disjoint paths" if result.k > 1 else "a path"
        if not result.sites:
            return f"every vertex{within} has {paths} to {sources}{unless_capacities(result)}"
        who = f"{len(result.sites):,} of {count(result.size, 'vertex')}{within}"
        lack = f"{'has' if len(result.sites) == 1 else 'have'} {f'fewer than {paths}' if result.k > 1 else 'no path'}"
        cut_off = sum(paths == 0 for _, paths in result.sites) if result.k > 1 else 0
        worse = f", and {cut_off:,} of them none" if cut_off else ""
        return f"{who} {lack} to {sources}{worse}{unless_capacities(result)}"

    def details(self, answer: Answer[Exposure]) -> Iterator[Detail]:
        by_paths: dict[int, list[Name]] = {}
        for name, paths in answer.result.sites:
            by_paths.setdefault(paths, []).append(name)
        rows = [(count(paths, "path") if paths else "cut off", names) for paths, names in sorted(by_paths.items())]
        yield Rows("count", "Exposed sites", ("Paths", "Sites"), rows, "{}: {}".format)
        yield from edges_and_links(answer.result, "they hang on", "What they hang on")

    def picture(self, answer: Answer[Exposure], around: Surroundings) -> Iterator[Picture]:
        result, query = answer.result, answer.question.query
        cut_off = [name for name, paths in result.sites if not paths]
        exposed = [name for name, paths in result.sites if paths]
        yield Marks(
            vertices={"source": query["sources"], "side": cut_off, "weak": exposed},
            edges={"weak": edges_or_links(result)},
            points=single_points(around, query, sources=query["sources"]),
            keys=[("source", "a source"), ("side", "cut off"), ("weak", "exposed, and what it hangs on")],
        )

    def page_details(self, answer: Answer[Exposure], around: Surroundings) -> Iterator[Detail]:
        rows = [([name], paths) for name, paths in sorted(answer.result.sites, key=lambda site: site[1])]
        yield Rows("site", "Exposed sites", ("Site", "Paths"), rows, "{}: {}".format)
        yield from edges_and_links(answer.result, "they hang on", "What they hang on")

    def notes(self, answer: Answer[Exposure]) -> Iterator[str]:
        return absences(answer)

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterator[str]:
        return alarm_phrases(notice, events)


VIEW = ExposureView()
