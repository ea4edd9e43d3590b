"""`exposure` on the command line."""

from collections.abc import Iterator, Sequence

from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Exposure
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.words import count
from cutstream.report.alarms import alarm_phrases
from cutstream.report.details import Detail, Rows, edges_and_links
from cutstream.report.network import FROM, absences, some, unless_capacities
from cutstream.report.page.markup import Markup
from cutstream.report.page.network import Marks, draw_network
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

    def picture(self, answer: Answer[Exposure], around: Surroundings) -> Iterator[Markup]:
        sites, edges = answer.result.sites, answer.result.edges
        cut_off, exposed = ([name for name, paths in sites if bool(paths) == some_left] for some_left in (False, True))
        keys = [("source", "a source"), ("weak", "exposed"), ("thin", "what it hangs on"), ("side", "cut off")]
        sources, hanging = answer.question.query["sources"], set(edges)
        worst = around.ask(answer.question.query.as_kind("outages", sources=sources)) if exposed else None
        largest = [outage for outage in worst.outages if hanging.issuperset(outage.edges)] if worst else []
        marks = Marks(
            vertices={"source": sources, "side": cut_off, "weak": exposed},
            edges={"weak": [*(outage.edges[0] for outage in largest), *edges]},
            pieces=[outage.cut_off for outage in largest],
            keys=[key for key, shown in zip(keys, (True, exposed, edges, cut_off), strict=True) if shown],
            folds=True,
        )
        return draw_network(answer, around, marks)

    def page_details(self, answer: Answer[Exposure], around: Surroundings) -> Iterator[Detail]:
        rows = [([name], paths) for name, paths in sorted(answer.result.sites, key=lambda site: site[1])]
        yield Rows("site", "Exposed sites", ("Site", "Paths"), rows, "{}: {}".format)
        yield from edges_and_links(answer.result, "they hang on", "What they hang on")

    def notes(self, answer: Answer[Exposure]) -> Iterator[str]:
        return absences(answer)

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterator[str]:
        return alarm_phrases(notice, events)


VIEW = ExposureView()
