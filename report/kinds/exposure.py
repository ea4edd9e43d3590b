"""How `exposure` is typed and shown."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.model.failures import Failure
from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Exposure
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.words import count, number
from cutstream.report import network
from cutstream.report.alarms import alarm_phrases
from cutstream.report.details import Detail, Names, Remark, Rows, edges_and_links, edges_or_links
from cutstream.report.network import failure_things, some, unless_capacities, up_to, what_fails
from cutstream.report.pictures import Marks, Picture
from cutstream.report.single_points import outage_rows, single_outages, single_points
from cutstream.report.view import Answer, Surroundings, View

_NAMED_IN_FULL = 100  # up to so many sites, the terminal lists each one with its cause


class ExposureView(View[Exposure]):
    summary = "the vertices that fewer than K (or 2) failures can cut off from the sources"
    value = "[=K]"
    options = (network.FROM, network.FROM_FILE, network.FAIL, network.LOADS, network.LOAD_COLUMN)
    tells_changes = True

    def own_flags(self, given: Mapping[str, object], kinds: Collection[str]) -> Mapping[str, Any]:
        return network.unless_for_outages(given, kinds)

    def arguments(self, value: str | None, given: Mapping[str, object]) -> dict[str, Any]:
        return super().arguments(value, network.network_arguments(given))

    def inputs(self, value: str | None, given: Mapping[str, object]) -> list[str]:
        return network.network_inputs(given)

    def sentence(self, answer: Answer[Exposure]) -> str:
        result, fail = answer.result, answer.question.query["fail"]
        within = "" if answer.where == "the graph" else f" in {answer.where}"
        who = f"{len(result.sites):,} of {count(result.size, 'vertex')}{within}"
        cut_off = sum(paths == 0 for _, paths in result.sites) if result.k > 1 else 0
        if fail != "links" and result.k > 1:
            loss = f"off from {some(_sources(answer))} by the loss of {up_to(result.k - 1, fail)}"
            worse = f", and {cut_off:,} of them {'is' if cut_off == 1 else 'are'} cut off already" if cut_off else ""
            found = f"{who} can be cut {loss}{worse}" if result.sites else f"no vertex{within} can be cut {loss}"
            return found + unless_capacities(result)
        sources = some(_sources(answer), "or")
        paths = f"{result.k:,} link-disjoint paths" if result.k > 1 else "a path"
        if not result.sites:
            return f"every vertex{within} has {paths} to {sources}{unless_capacities(result)}"
        lack = f"{'has' if len(result.sites) == 1 else 'have'} {f'fewer than {paths}' if result.k > 1 else 'no path'}"
        worse = f", and {cut_off:,} of them none" if cut_off else ""
        return f"{who} {lack} to {sources}{worse}{unless_capacities(result)}"

    def details(self, answer: Answer[Exposure]) -> Iterator[Detail]:
        result = answer.result
        if result.fail != ["links"]:
            yield from _by_cause(result)
            return
        by_paths = defaultdict[int, list[Name]](list)
        for name, paths in result.sites:
            by_paths[paths].append(name)
        rows = [(count(paths, "path") if paths else "cut off", names) for paths, names in sorted(by_paths.items())]
        yield Rows("count", "Exposed sites", ("Paths", "Sites"), rows, "{}: {}".format)
        yield from edges_and_links(result, "they hang on", "What they hang on")

    def picture(self, answer: Answer[Exposure], around: Surroundings) -> Iterator[Picture]:
        result, query = answer.result, answer.question.query
        cut_off = [name for name, paths in result.sites if not paths]
        exposed = [name for name, paths in result.sites if paths]
        yield Marks(
            vertices={"source": _sources(answer), "side": cut_off, "weak": exposed},
            edges={"weak": edges_or_links(result)},
            points=single_points(around, query, sources=query["sources"], fail=query["fail"], loads=query["loads"]),
            keys=[("source", "a source"), ("side", "cut off"), ("weak", "exposed, and what it hangs on")],
        )

    def page_details(self, answer: Answer[Exposure], around: Surroundings) -> Iterator[Detail]:
        result = answer.result
        columns = ("Site", "Paths" if result.fail == ["links"] else "Failures", "Hangs on", "Load")
        rows = [
            ([site], paths, failure_things(result.causes.get(site, []), result.cause_ends), result.loads.get(site))
            for site, paths in sorted(result.sites, key=lambda site: site[1])
        ]
        width, styles = 4 if result.loads else 3, {"Site": "weak", "Hangs on": "cut"}
        yield Rows("site", "Exposed sites", columns[:width], [row[:width] for row in rows], "{}: {}".format, styles)
        if result.fail == ["links"]:
            yield from edges_and_links(result, "they hang on", "What they hang on")
        query = answer.question.query
        outages = single_outages(around, query, sources=query["sources"], fail=query["fail"], loads=query["loads"])
        yield outage_rows("Single points of failure", outages or [], bool(result.loads))

    def notes(self, answer: Answer[Exposure]) -> Iterator[str]:
        result = answer.result
        if result.sites and result.alone_counts:
            alone = (
                f"{len(sites):,} to {what_fails(fail, plural=True)}" for fail, sites in result.alone_counts.items()
            )
            yield f"Exposed to each type alone: {', '.join(alone)}."
        if result.loads:
            yield f"The exposed sites have a load of {number(sum(result.loads.values()))}."
        yield from network.absences(answer)
        yield from network.defaults(result.from_attributes)

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterator[str]:
        return alarm_phrases(notice, events)


def _sources(answer: Answer[Exposure]) -> Sequence[Name]:
    """Return the sources. A worker of an earlier release does not list them, but then the query has named them."""
    return answer.question.query["sources"] or answer.result.sources


def _by_cause(result: Exposure) -> Iterator[Detail]:
    """Yield the sites that are cut off, then each cause with its sites: short causes with many sites first."""
    sites_of = defaultdict[tuple[Failure, ...], list[Name]](list)
    for site, cause in result.causes.items():
        sites_of[tuple(cause)].append(site)
    yield Names("cut off", sites_of.pop((), []), "Cut off")
    causes = sorted(sites_of.items(), key=lambda item: (len(item[0]), -len(item[1])))
    rows = [(words.failures(cause, result.cause_ends, 80), sites) for cause, sites in causes]
    if len(result.sites) <= _NAMED_IN_FULL:
        yield from (Remark(f"on {cause}: {words.names(sites, None, 80)}") for cause, sites in rows)
    else:
        yield Rows("cause", "What they hang on", ("Cause", "Sites"), rows, "on {}: {}".format)


VIEW = ExposureView()
