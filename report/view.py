"""What the command line needs to know of a kind of query. Each file in `report/kinds` fills in one `View`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from cutstream.protocol import words
from cutstream.protocol.model.kind import module_for
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result
from cutstream.protocol.watches import Event, Notice
from cutstream.report.details import Detail

R = TypeVar("R", bound=Result)


class Option(NamedTuple):
    """A flag of some queries, with the `settings` of argparse. Views that share a flag share its `Option`."""

    flag: str
    settings: Mapping[str, Any]

    @property
    def name(self) -> str:
        """Its key in what `View.arguments` gets."""
        return str(self.settings.get("dest", self.flag.removeprefix("--").replace("-", "_")))


@dataclass(frozen=True)
class Question:
    """A QUERY as it was typed, the query that it stands for, and the threshold that applies to it, if any.

    `inputs` are the files that its arguments came from.
    """

    text: str
    query: Query
    below: float | None = None
    inputs: tuple[str, ...] = ()

    @property
    def view(self) -> "View[Any]":
        return view_of(self.query.kind)

    def answer(self, result: R, group_ids: Sequence[int] = ()) -> "Answer[R]":
        return Answer(self, result, group_ids)


@dataclass(frozen=True)
class Answer(Generic[R]):
    """A question with its result, and in a watch or a replay the lasting ids of its groups."""

    question: Question
    result: R
    group_ids: Sequence[int] = ()

    @property
    def view(self) -> "View[R]":
        return self.question.view

    @property
    def where(self) -> str:
        """The part of the graph that it is about, as a phrase."""
        return scope(self.question.query)


@dataclass(frozen=True)
class Surroundings:
    """What a picture may draw on beside its answer.

    `ask` answers another query, or gives None if it cannot; a live graph may have changed in between. `others` are the
    page's questions. `places` are coordinates, which are longitude and latitude if they are `geographic`.
    """

    ask: Callable[[Query], Any] = lambda query: None
    others: Sequence[Query] = ()
    places: Mapping[Name, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = False
    labels: Mapping[Name, str] = field(default_factory=dict)


class View(Generic[R]):
    """How a query is typed and shown. `summary` is its line in the help, and `value` what may follow an equals sign."""

    summary: ClassVar[str]
    value: ClassVar[str] = ""  # such as "=K", or "[=K]" if it may be left out
    options: ClassVar[Sequence[Option]] = ()
    tells_changes: ClassVar[bool] = False  # whether later notices give their events in place of the details
    filters_below: ClassVar[bool] = False  # whether --below also chooses what one answer lists
    is_graph: ClassVar[bool] = False  # whether `as_graph` gives what --graphml can write
    table_has_edges: ClassVar[bool] = False  # whether --edges-csv writes the table of a result that has no `edges`

    def arguments(self, value: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the query's own arguments, from the text after its equals sign and the `options` that were given."""
        return {**given, **({} if value is None else {"k": value})}

    def inputs(self, value: str | None, given: Mapping[str, Any]) -> list[str]:
        """Return the files that `arguments` reads, so that no output overwrites one."""
        return []

    def sentence(self, answer: Answer[R]) -> str:
        """Return the answer in one sentence, without its capital and its full stop."""
        raise NotImplementedError

    def details(self, answer: Answer[R]) -> Iterable[Detail]:
        """Yield what is listed under the sentence. An empty list is left out."""
        return ()

    def notes(self, answer: Answer[R]) -> Iterable[str]:
        """Yield what a reader should know beside the sentence."""
        return ()

    def picture(self, answer: Answer[R], around: Surroundings) -> Iterable[Any]:
        """Yield the markup that the page has between the sentence and the details."""
        return ()

    def page_details(self, answer: Answer[R], around: Surroundings) -> Iterable[Detail]:
        """Yield what the page lists."""
        return self.details(answer)

    def as_graph(self, answer: Answer[R], around: Surroundings) -> Any:
        """Return the cactus or the sparsifier to write as GraphML."""
        return answer.result

    def exported(self, answer: Answer[R]) -> Result:
        """Return the result for JSON or a file."""
        return answer.result

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterable[str]:
        """Yield a phrase for each of these events of `notice` that says more than the answer does."""
        return (crossing(event, notice) for event in events if event.kind in ("fell_below", "recovered"))


@cache
def view_of(name: str) -> View[Any]:
    """Return the view of the query that is called `name`."""
    view: View[Any] = module_for(name, "cutstream.report.kinds").VIEW
    return view


def crossing(event: Event, notice: Notice) -> str:
    """Return what a cut did about its threshold."""
    if event.kind != "fell_below":
        return event.kind
    return f"{'below' if notice.events[0].kind == 'started' else 'fell below'} {words.number(notice.below or 0)}"


def scope(query: Query) -> str:
    """Return the part of the graph that `query` is about, as a phrase such as "the largest component of the 3-core"."""
    phrase = "the graph" if query.vertices is None else "the chosen subgraph"
    if query.core:
        phrase = f"the {query.core}-core" + ("" if query.vertices is None else f" of {phrase}")
    if query.largest:
        phrase = "the largest component" + ("" if phrase == "the graph" else f" of {phrase}")
    elif query.component_of is not None:
        within = "" if phrase == "the graph" else f" in {phrase}"
        phrase = f"the component of {words.name(query.component_of, 40)}{within}"
    if not query.weighted:
        phrase = phrase.replace("the ", "the unweighted ", 1)
    absent = [words.names(names, 3, 40) for names in (query.without_vertices, query.without_links)]
    absent.append(words.edges(query.without_edges, 3, 40))
    return phrase + (f" without {' and '.join(filter(None, absent))}" if any(absent) else "")
