"""How long each site was exposed or cut off, summed over the states that a graph went through."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Protocol, Self, TypeVar, cast

from cutstream.protocol.check import site_loads
from cutstream.protocol.kinds.exposure import Exposure
from cutstream.protocol.kinds.inventory import Inventory
from cutstream.protocol.model.names import Name, shown, sorted_names
from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.result import LinkCount, Result, Table


class LocalGraph(Protocol):
    """What is needed of a `DynamicGraph` here."""

    @property
    def version(self) -> int: ...

    def ask(self, query: Query) -> Result: ...


Graph = TypeVar("Graph", bound=LocalGraph)


@dataclass
class SiteDowntime:
    """One site's record over a period.

    Attributes:
        exposed: The seconds for which its count was from 1 to k - 1.
        cut_off: The seconds for which its count was 0, or it was removed from the graph.
        outages: How often its count fell to 0.
        load: Its load at the end, or None if there are no loads.
        spells: (start, end, count) for each stretch of time in which its count was below k and stayed the same.
    """

    vertex: Name
    exposed: float = 0.0
    cut_off: float = 0.0
    outages: int = 0
    load: float | None = None
    spells: list[tuple[float, float, int]] = field(default_factory=list)


@dataclass(kw_only=True, repr=False)
class Downtime(LinkCount):
    """The sites that were exposed or cut off in a period. `size` is the number of vertices at its end.

    Attributes:
        k: The count that is enough.
        fail: The types of failure that a count is about.
        sources: The sources at the end.
        since: The start of the period, in seconds since 1970 or in the log's own time.
        until: Its end.
        sites: The record of each such site: the longest cut off first, and then the longest exposed.
        from_attributes: Which of the attributes "source" and "load" were used because the call gave none.
    """

    kind = "downtime"
    k: int
    fail: list[str]
    sources: list[Name]
    since: float
    until: float
    sites: list[SiteDowntime]
    from_attributes: list[str] = field(default_factory=list)

    def to_fields(self) -> dict[str, Any]:
        return {**super().to_fields(), "sites": list(map(asdict, self.sites))}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        sites = [SiteDowntime(**{**site, "spells": list(map(tuple, site["spells"]))}) for site in values["sites"]]
        return super().from_fields({**values, "sites": sites})

    def table(self) -> Table:
        """Return a row for each site, with its times in seconds, and its load if there are loads."""
        columns = ["vertex", "exposed", "cut_off", "outages"]
        columns += ["load"] * any(site.load is not None for site in self.sites)
        return Table(columns, [[getattr(site, column) for column in columns] for site in self.sites])

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "sites cut off", sum(bool(site.cut_off or site.outages) for site in self.sites)

    def _summary(self) -> str:
        return f"{len(self.sites)} sites: {shown([site.vertex for site in self.sites])}"


def sum_downtime(query: Query, states: Iterable[tuple[float, Graph]]) -> tuple[Downtime, Graph]:
    """Return the downtime over the states of a graph, and the last state. It costs an `exposure` for each new one.

    Args:
        query: The `exposure` that gives the counts.
        states: The graph at rising times, in seconds. The first and the last bound the period.

    Raises:
        ValueError: There is no state, or the last one refuses the query.
    """
    ledger, seen, since = _Ledger(), None, None
    counting = query.with_options(loads=None, strict=False)  # early states may lack the loads
    for until, graph in states:
        since = until if since is None else since
        if seen != (graph, graph.version):
            seen = graph, graph.version
            try:
                ledger.take(until, _exposure(graph, counting, ledger.sources))
            except ValueError:
                if query["sources"] or ledger.sources:  # otherwise no vertex has the attribute `source` yet
                    raise
    if since is None:
        raise ValueError("there is nothing to sum, since the log has no row with a time")
    last, sites = _exposure(graph, query, ledger.sources), ledger.close(until)
    if loads := site_loads(query, cast(Inventory, graph.ask(make_query("inventory")))):
        sites = [replace(site, load=loads.get(site.vertex, 0)) for site in sites]
    downtime = Downtime(
        warnings=last.warnings,
        unknown=last.unknown,
        size=last.size,
        hidden=last.hidden,
        k=last.k,
        fail=last.fail,
        sources=last.sources,
        since=since,
        until=until,
        sites=sorted(sites, key=lambda site: (-site.cut_off, -site.exposed)),
        from_attributes=last.from_attributes,
    )
    return downtime, graph


def _exposure(graph: LocalGraph, query: Query, former_sources: list[Name]) -> Exposure:
    """Answer `query`. If its sources came from an attribute that left the graph with them, ask about those by name."""
    try:
        return cast(Exposure, graph.ask(query))
    except ValueError:
        if query["sources"] or not former_sources:
            raise
    return cast(Exposure, graph.ask(query.with_options(sources=former_sources)))


class _Ledger:
    """Turns a sequence of answers into each site's spells. `sources` are those of the latest answer."""

    def __init__(self) -> None:
        self.sources: list[Name] = []
        self._sites: dict[Name, SiteDowntime] = {}
        self._counts: dict[Name, int] = {}  # of the sites that are below k
        self._starts: dict[Name, float] = {}  # of their present spells
        self._members: object = None
        self._met: set[Name] = set()  # all vertices so far
        self._removed: set[Name] = set()

    def take(self, time: float, answer: Exposure) -> None:
        """Take the answer that holds from `time` on."""
        newcomers: set[Name] = set()
        if answer.members is not self._members and answer.members is not None:
            present = set(answer.members.tolist())
            newcomers, self._removed = present - self._met, self._met - present
            self._members, self._met = answer.members, self._met | present
        self.sources = answer.sources
        counts = dict(answer.sites) | dict.fromkeys(self._removed.difference(self.sources), 0)
        for site in {site for site, _ in counts.items() ^ self._counts.items()}:
            record = self._end_spell(site, time)
            if site in counts:
                self._starts[site] = time
                record.outages += counts[site] == 0 and site not in newcomers
        self._counts = counts

    def close(self, time: float) -> list[SiteDowntime]:
        """End all spells at `time`, and return the records that have anything to report, by name."""
        for site in self._counts:
            self._end_spell(site, time)
        records = map(self._sites.__getitem__, sorted_names(self._sites))
        return [record for record in records if record.spells or record.outages]

    def _end_spell(self, site: Name, time: float) -> SiteDowntime:
        record = self._sites.setdefault(site, SiteDowntime(site))
        if (start := self._starts.pop(site, time)) < time:
            record.spells.append((start, time, self._counts[site]))
            if self._counts[site]:
                record.exposed = round(record.exposed + time - start, 6)
            else:
                record.cut_off = round(record.cut_off + time - start, 6)
        return record
