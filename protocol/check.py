"""Checking a change before it is made: which sites it leaves worse off, and which better.

A change is a planned graph, a what-if, or both. `site_counts` defines what it means to be worse off.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self, TypedDict, Unpack, cast

from cutstream.protocol import words
from cutstream.protocol.kinds.exposure import Exposure
from cutstream.protocol.kinds.inventory import Inventory
from cutstream.protocol.model.asking import Asker, Awaiting, method
from cutstream.protocol.model.attributes import LOAD, SOURCE
from cutstream.protocol.model.failures import Fail, Failure, Loads, Terminals, failure_types, failures_from
from cutstream.protocol.model.names import Edge, Name, canonical, shown, sorted_names
from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.result import LinkCount, Result, Table
from cutstream.protocol.model.site_counts import CountChange, SiteCounts, cause_of, lower_for
from cutstream.protocol.model.warnings import raise_or_warn

_WHAT_IFS = ("without_links", "without_edges", "without_vertices", "without_risks")
_KEYWORDS = {"link": "without_links", "vertex": "without_vertices", "risk": "without_risks"}  # by type of failure


class CheckOptions(TypedDict, total=False):
    """The keywords of every query that a check takes too. `QueryOptions` defines them."""

    without_links: Iterable[Any] | None
    without_edges: Iterable[Any] | None
    without_vertices: Iterable[Any] | None
    without_risks: Iterable[Any] | None
    weighted: bool
    strict: bool
    at: Any


@dataclass(frozen=True)
class NewSite:
    """A site that only the planned graph has, with its `count`, and a least list of failures if that is below k."""

    vertex: Name
    count: int
    cause: list[Failure]


@dataclass(kw_only=True, repr=False)
class Check(LinkCount):
    """What a change does to the sites' counts. `size` is the number of vertices today.

    A site has one item in `worse` or `better` if its count moves for the chosen types of failure together. Otherwise
    it has one for each type whose count moves alone. A site that is worse off in any way is not in `better`.

    Attributes:
        k: The count that is enough. No count is taken for more than this.
        fail: The types of failure that can happen.
        sources: The sources today.
        worse: The counts that fall, by site.
        better: The counts that rise, by site.
        new: The sites that only the planned graph has.
        taken_down: The vertices that the what-ifs take out of service. They are not compared.
        kept_marks: What is marked down today, and was taken to be down in the plan too.
        former_causes: For a site that the change cuts off, what it hangs on today, if it is exposed.
        cause_ends: The two ends of each link that a cause or a kept mark names by its id.
        loads: The load of each site that is worse off, or None if there are no loads.
        from_attributes: Which of the attributes "source" and "load" were used because the call gave none.
    """

    kind = "check"
    k: int
    fail: list[str]
    sources: list[Name]
    worse: list[CountChange]
    better: list[CountChange]
    new: list[NewSite] = field(default_factory=list)
    taken_down: list[Name] = field(default_factory=list)
    kept_marks: list[Failure] = field(default_factory=list)
    former_causes: dict[Name, list[Failure]] = field(default_factory=dict, compare=False)
    cause_ends: dict[Name, Edge] = field(default_factory=dict, compare=False)
    loads: dict[Name, float] | None = None
    from_attributes: list[str] = field(default_factory=list)

    @property
    def worse_sites(self) -> list[Name]:
        """The sites that are worse off, each once."""
        return list(dict.fromkeys(change.vertex for change in self.worse))

    @property
    def load(self) -> float | None:
        """The load of all sites that are worse off, or None if there are no loads."""
        return None if self.loads is None else sum(self.loads.values())

    def to_fields(self) -> dict[str, Any]:
        """Return the fields and `load` as plain data. Names that are keys of a map are written as text, for JSON."""
        values = super().to_fields()
        values |= {name: list(map(asdict, values[name])) for name in ("worse", "better", "new")}
        for name in ("former_causes", "cause_ends", "loads"):
            values[name] = values[name] and {str(key): value for key, value in values[name].items()}
        return values | {"load": self.load}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        check = super().from_fields(values)
        check.worse, check.better, check.new = (
            [record(**{**row, "cause": failures_from(row["cause"])}) for row in values[name]]
            for name, record in cast(Any, {"worse": CountChange, "better": CountChange, "new": NewSite}).items()
        )
        check.kept_marks = failures_from(check.kept_marks)
        check.former_causes = {canonical(site): failures_from(cause) for site, cause in check.former_causes.items()}
        check.cause_ends = {canonical(link): (ends[0], ends[1]) for link, ends in check.cause_ends.items()}
        check.loads = check.loads and {canonical(site): load for site, load in check.loads.items()}
        return check

    def table(self) -> Table:
        """Return a row for each item of `worse`, `better` and `new`, with its cause in words."""
        rows: list[tuple[object, ...]] = []
        for verdict, changes in (("worse", self.worse), ("better", self.better)):
            for it in changes:
                cause, load = words.failures(it.cause, self.cause_ends), (self.loads or {}).get(it.vertex)
                rows.append((it.vertex, verdict, it.fail, it.before, it.after, cause, load))
        for site in self.new:
            rows.append((site.vertex, "new", None, None, site.count, words.failures(site.cause, self.cause_ends), None))
        return Table(("vertex", "change", "fail", "before", "after", "cause", "load"), rows)

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "sites worse off", len(self.worse_sites)

    def _summary(self) -> str:
        better = list(dict.fromkeys(change.vertex for change in self.better))
        new = f", new={shown([site.vertex for site in self.new])}" if self.new else ""
        return f"worse={shown(self.worse_sites)}, better={shown(better)}{new}"


class Comparison:
    """One check in two steps: today's graph answers `queries` at one moment, and `result` makes the `Check` of those.

    Args:
        query: The `exposure` whose counts are compared, with the what-ifs of the change.
        planned: The planned graph, if there is one.
        keep_marks: Whether today's marks hold in a plan that has none of its own.

    Raises:
        ValueError: There is no change.
    """

    def __init__(self, query: Query, planned: Asker | None = None, keep_marks: bool = True) -> None:
        if planned is None and not query.is_what_if:
            raise ValueError(
                "a check needs a change: planned (--planned FILE), or a what-if such as without_links (--without-link)"
            )
        if planned is not None and (not isinstance(planned, Asker) or isinstance(planned, Awaiting)):
            raise ValueError(f"planned: expected a DynamicGraph or a Client, not {shown(planned)}")
        self._query, self._planned = replace(query, strict=False), planned
        self._strict, self._keeps_marks = query.strict, keep_marks
        today = self._query.with_options(**dict.fromkeys(_WHAT_IFS))
        self.queries = [today.as_kind("inventory"), today, *([self._query] if query.is_what_if else [])]

    def result(self, answers: Sequence[Result]) -> Check:
        """Return the check, given the answers to `queries`. Raises ValueError for an unknown name."""
        today, before, after = cast(Inventory, answers[0]), cast(Exposure, answers[1]), cast(Exposure, answers[-1])
        plan, asked = today, [after]
        kept: list[Failure] = []
        if self._planned is not None:
            plan = self._planned.ask(make_query("inventory"))
            kept = _inherited_marks(today, plan) if self._keeps_marks else []
            asked.append(after := self._planned.ask(self._for_plan(plan, before, kept)))
        _refuse_unknown(asked)
        if set(before.sources) <= set(before.unknown.get("sources", ())):
            raise ValueError(  # every site counts 0 today, so any plan would pass
                f"today's network has none of the sources, so there is nothing to compare. {' '.join(before.warnings)}"
            )
        warnings = [warning for answer in asked if not answer.unknown for warning in answer.warnings]
        if plan is not today:
            warnings += self._doubts(today, plan, after, kept)
        raise_or_warn(warnings if self._strict else [], strict=True)

        present, planned = ({vertex["name"] for vertex in each.vertices} for each in (today, plan))
        taken_down = self._taken_down(today, plan)
        missing = present - planned - taken_down
        old, new = SiteCounts.of(before), SiteCounts.of(after)
        for table in new.tables.values():
            table.update(dict.fromkeys(missing | _taken_by(kept, plan)[0].difference(after.sources), 0))
        worse: list[CountChange] = []
        better: list[CountChange] = []
        for site in sorted_names((old.differing(new) & present) - taken_down):
            falls = lower_for(old[site], new[site])
            for fail in falls or lower_for(new[site], old[site]):
                change = CountChange(site, fail, old[site][fail], new[site][fail], cause_of(after, site, fail))
                (worse if falls else better).append(replace(change, state="removed") if site in missing else change)

        together = next(iter(new.tables))
        newcomers = sorted_names(planned - present - taken_down)
        new_sites = [NewSite(site, new[site][together], cause_of(after, site, together)) for site in newcomers]
        former = {it.vertex: self._former_cause(before, it.vertex) for it in worse if not it.after}
        causes = [kept, *former.values(), *(it.cause for it in (*worse, *better)), *(it.cause for it in new_sites)]
        ends: dict[Any, Edge] = {link["id"]: (link["source"], link["target"]) for link in (plan.links if kept else ())}
        ends, loads = ends | before.cause_ends | after.cause_ends, site_loads(self._query, today)
        return Check(
            position=before.position,
            warnings=list(dict.fromkeys(warnings)),
            size=before.size,
            hidden=after.hidden,
            k=before.k,
            fail=before.fail,
            sources=before.sources,
            worse=worse,
            better=better,
            new=new_sites,
            taken_down=sorted_names(taken_down),
            kept_marks=kept,
            former_causes={site: cause for site, cause in former.items() if cause},
            cause_ends={
                link: ends[link]
                for cause in causes
                for what, link in cause
                if what == "link" and not isinstance(link, tuple)
            },
            loads=None if loads is None else {change.vertex: loads.get(change.vertex, 0) for change in worse},
            from_attributes=before.from_attributes,
        )

    def _for_plan(self, plan: Inventory, before: Exposure, kept: list[Failure]) -> Query:
        """Return the query for the planned graph. That may lack the attributes which gave today's sources and loads."""
        what_ifs = {
            keyword: [*getattr(self._query, keyword), *(name for what, name in kept if what == fails)] or None
            for fails, keyword in _KEYWORDS.items()
        }
        query = self._query.with_options(at=None, **what_ifs)
        if not any(vertex["attributes"].get(SOURCE) for vertex in plan.vertices):
            query = query.with_options(sources=before.sources)
        return query.with_options(loads=None) if isinstance(query["loads"], str) else query

    def _doubts(self, today: Inventory, plan: Inventory, after: Exposure, kept: list[Failure]) -> Iterable[str]:
        """Yield warnings about differences that would make the plan look better than it is."""
        if "risks" in failure_types(self._query["fail"]) and today.risks and not plan.risks:
            yield "The graph has risk groups, but the plan has none, so it seems safer than it is; see --risk."
        for keyword, noun in (("without_links", "link"), ("without_risks", "risk group")):
            if lacking := after.unknown.get(keyword):  # the plan may call the same thing by another name
                yield f"The plan has no {noun} {words.listed(map(words.quoted, lacking))}, so none is taken out of it."
        in_service = {link["id"] for link in plan.links if link["state"] == "up"}
        in_service -= _taken_by(kept, plan)[1]
        if down := sum(link["state"] == "down" and link["id"] in in_service for link in today.links):
            yield f"The plan is taken to bring back {words.count(down, 'link')} that the graph has marked down."

    def _taken_down(self, *inventories: Inventory) -> set[Name]:
        groups = (risk for each in inventories for risk in each.risks if risk["name"] in self._query.without_risks)
        return {*self._query.without_vertices, *(vertex for risk in groups for vertex in risk["vertices"])}

    def _former_cause(self, before: Exposure, site: Name) -> list[Failure]:
        """Return what a site hangs on today. If one such list is among the what-ifs, that explains its loss best."""
        what_ifs = {what: getattr(self._query, keyword) for what, keyword in _KEYWORDS.items()}
        causes = [cause for fail in ("", *before.alone) if (cause := cause_of(before, site, fail))]
        taken = (cause for cause in causes if all(name in what_ifs[what] for what, name in cause))
        return next(taken, causes[0] if causes else [])


def site_loads(query: Query, inventory: Inventory) -> dict[Name, float] | None:
    """Return the loads that an `exposure` query has, or takes from attributes, for all vertices; or None for none."""
    given = query["loads"]
    if isinstance(given, tuple):
        totals: dict[Name, float] = {}
        for site, load in given:
            totals[site] = totals.get(site, 0) + load
        return totals
    values = ((vertex["name"], vertex["attributes"].get(given or LOAD)) for vertex in inventory.vertices)
    return {site: value for site, value in values if isinstance(value, int | float)} or None


def _marks(inventory: Inventory) -> dict[Failure, bool]:
    """Return each link, vertex and risk group of a graph, and whether it is marked down."""
    return {
        **{("link", link["id"]): link["marked"] for link in inventory.links if link["id"] is not None},
        **{("vertex", vertex["name"]): vertex["marked"] for vertex in inventory.vertices},
        **{("risk", risk["name"]): risk["marked"] for risk in inventory.risks},
    }


def _inherited_marks(today: Inventory, plan: Inventory) -> list[Failure]:
    """Return today's marks on what the plan has too, which a `replace` would leave; none if it has marks of its own."""
    planned = _marks(plan)
    return [] if any(planned.values()) else [it for it, marked in _marks(today).items() if marked and it in planned]


def _taken_by(failures: list[Failure], inventory: Inventory) -> tuple[set[Name], set[Name]]:
    """Return the vertices and the links that these failures take out of service."""
    failed = set(failures)
    risks = [risk for risk in inventory.risks if ("risk", risk["name"]) in failed]
    vertices = {name for what, name in failed if what == "vertex"}.union(*(risk["vertices"] for risk in risks))
    links = {name for what, name in failed if what == "link"}.union(*(risk["links"] for risk in risks))
    at_vertices = (link["id"] for link in inventory.links if link["source"] in vertices or link["target"] in vertices)
    return cast(set[Name], vertices), cast(set[Name], links.union(at_vertices))


def _refuse_unknown(answers: list[Exposure]) -> None:
    """Raise ValueError if the query gave a name that none of the graphs has which gave these answers."""
    for keyword, names in answers[0].unknown.items():
        if unknown := set(names).intersection(*(answer.unknown.get(keyword, ()) for answer in answers[1:])):
            spelled = [words.quoted(name) for name in unknown]
            about = [warning for warning in answers[0].warnings if any(name in warning for name in spelled)]
            raise ValueError(" ".join(about or answers[0].warnings))


@method(Check)
def check(
    self: Asker,
    sources: Terminals | None = None,
    planned: Asker | None = None,
    *,
    k: float = 2,
    fail: Fail = "all",
    loads: Loads | None = None,
    keep_marks: bool = True,
    **options: Unpack[CheckOptions],
) -> Any:
    """Find the sites that a change would leave worse off than they are in this graph. The graph does not change.

    The change is a `planned` graph, what-ifs such as `without_links`, or the planned graph under those what-ifs. A site
    is worse off if its count, as `exposure` gives it, falls for the types of failure in `fail` together or for any one
    of them alone. A site that the planned graph lacks counts 0, and one that a what-if takes down is left out.

    It costs an `inventory` and an `exposure` of each state.

    Args:
        sources: A name or a list of names. By default, the vertices whose attribute `source` is true.
        planned: The network after the change, as a `DynamicGraph` or a `Client`. `cutstream.check` takes files too.
        k: The count that is enough. With risk groups it is at most 3.
        fail: What can fail: "links", "vertices", "risks", a list of these, or "all".
        loads: What each vertex is worth, as a mapping or as the name of an attribute; by default the attribute `load`.
        keep_marks: What this graph has marked down is down in the plan too, unless the plan has marks of its own.
        options: The what-ifs, `weighted`, `strict`, and through a client `at`. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, there is no change, a name is in neither graph, or this graph has none
            of the sources.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came in time.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> [(it.vertex, it.before, it.after) for it in graph.check("a", without_vertices=["c"]).worse]
    [('b', 2, 1), ('d', 1, 0)]
    """
    if foreign := options.keys() - CheckOptions.__annotations__.keys():
        known = ", ".join(["sources", "planned", "k", "fail", "loads", "keep_marks", *CheckOptions.__annotations__])
        raise ValueError(f"check has no option {shown(min(foreign))}; the options are {known}")
    query = make_query("exposure", sources=sources, k=k, fail=fail, loads=loads, **options)
    comparison = Comparison(query, planned, keep_marks)
    return self._ask_together(query, comparison.queries, comparison.result)
