"""How a query is typed on the command line, and how its answer is shown. Each file in `report/kinds` has one `View`."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

from cutstream.protocol import words
from cutstream.protocol.model.kind import KINDS, module_for
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result
from cutstream.protocol.watches import Event, Notice
from cutstream.report.details import Detail
from cutstream.report.pictures import Picture

R = TypeVar("R", bound=Result)
Found = TypeVar("Found", bound=Result)


class Option(NamedTuple):
    """A command-line flag of some queries, with its `settings` for argparse. Views that share a flag share this."""

    flag: str
    settings: Mapping[str, Any]

    @property
    def name(self) -> str:
        """The key under which `View.arguments` gets the flag's value."""
        return str(self.settings.get("dest", self.flag.removeprefix("--").replace("-", "_")))


@dataclass(frozen=True)
class Question:
    """A query as the user put it.

    Attributes:
        text: What was typed, such as "kecs=3".
        query: The checked query that the text and the flags stand for.
        below: The threshold that applies to it, if any.
        inputs: The files that its arguments were read from.
        warnings: The warnings about those files.
        shown_by: The view of an answer that is worked out from the query but is not its result, as that of `check` is.
    """

    text: str
    query: Query
    below: float | None = None
    inputs: tuple[str, ...] = ()
    shown_by: "View[Any] | None" = None
    warnings: tuple[str, ...] = ()

    @property
    def view(self) -> "View[Any]":
        """The view that shows the answer."""
        return self.shown_by or view_of(self.query.kind)

    def answer(self, result: R, group_ids: Sequence[int] = ()) -> "Answer[R]":
        """Return this question together with its `result`, and the lasting ids of the result's groups."""
        return Answer(self, result, group_ids)


@dataclass(frozen=True)
class Answer(Generic[R]):
    """A question with its result. In a watch or a replay, `group_ids` are the lasting ids of the result's groups."""

    question: Question
    result: R
    group_ids: Sequence[int] = ()

    @property
    def view(self) -> "View[R]":
        """The view that shows this answer."""
        return self.question.view

    @property
    def where(self) -> str:
        """The part of the graph that the answer is about, as a phrase."""
        return scope(self.question.query)


AnyAnswer: TypeAlias = Answer[Any]


@dataclass(frozen=True)
class Surroundings:
    """What a page may draw on, beside the answer itself.

    Attributes:
        ask: Answers another query about the same graph, or returns None if it cannot. A served graph may have
            changed since it gave the answer.
        others: The queries of all answers on the page.
        places: Coordinates by vertex. They take precedence over those that the graph has as attributes.
        geographic: Whether `places` are longitudes and latitudes.
        labels: Labels by vertex, which likewise take precedence.
    """

    ask: Callable[[Query], Any] = lambda query: None
    others: Sequence[Query] = ()
    places: Mapping[Name, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = False
    labels: Mapping[Name, str] = field(default_factory=dict)

    def find(self, result_type: type[Found], like: Query, **arguments: object) -> Found | None:
        """Ask the query that gives a `result_type`, about the same part of the graph as `like`, or return None."""
        found: Found | None = self.ask(like.as_kind(result_type.kind, **arguments))
        return found


class View(Generic[R]):
    """How one kind of query is typed and shown. Only `summary` and `sentence` must be given.

    Attributes:
        summary: The query's line in the help.
        value: What follows the query's name, such as "=K", or "[=K]" if it may be left out.
        options: The query's own flags.
        flag_terms: The words that tell a user when `own_flags` takes a flag, if it does not always.
        tells_changes: Whether a watch's later notices list what happened, in place of the details.
        filters_below: Whether --below chooses what an answer lists, rather than setting the exit status.
        is_graph: Whether `as_graph` gives something that --graphml can write.
        table_has_edges: Whether --edges-csv writes the table of a result that has no `edges`.
        has_lasting_groups: Whether a watch or a replay follows the answer's groups, each under a lasting id.
        is_aside: Whether the query is often asked beside another, whose answer then is the one that --csv writes.
    """

    summary: ClassVar[str]
    value: ClassVar[str] = ""
    options: ClassVar[Sequence[Option]] = ()
    flag_terms: ClassVar[str] = ""
    tells_changes: ClassVar[bool] = False
    filters_below: ClassVar[bool] = False
    is_graph: ClassVar[bool] = False
    table_has_edges: ClassVar[bool] = False
    has_lasting_groups: ClassVar[bool] = False
    is_aside: ClassVar[bool] = False

    def own_flags(self, given: Mapping[str, object], kinds: Collection[str]) -> Mapping[str, Any]:
        """Return those of the `options` that were given which apply to this query, in a call that asks these kinds."""
        return given

    def arguments(self, value: str | None, given: Mapping[str, object]) -> dict[str, Any]:
        """Return the query's own arguments, from the text after its equals sign and the `options` that were given."""
        return {**given, **({} if value is None else {"k": value})}

    def inputs(self, value: str | None, given: Mapping[str, object]) -> list[str]:
        """Return the files that `arguments` reads, so that no output overwrites one."""
        return []

    def sentence(self, answer: Answer[R]) -> str:
        """Return the answer in one sentence, without its capital and its full stop."""
        raise NotImplementedError

    def details(self, answer: Answer[R]) -> Iterable[Detail]:
        """Yield what is listed under the sentence. An empty list is left out."""
        return ()

    def notes(self, answer: Answer[R]) -> Iterable[str]:
        """Yield the sentences that a reader should know beside the first."""
        return ()

    def picture(self, answer: Answer[R], around: Surroundings) -> Iterable[Picture]:
        """Yield the pictures for the page. Of those that need much room, the first is shown and the rest are tabs."""
        return ()

    def page_details(self, answer: Answer[R], around: Surroundings) -> Iterable[Detail]:
        """Yield what the page lists. It has room for more than a terminal has."""
        return self.details(answer)

    def as_graph(self, answer: Answer[R], around: Surroundings) -> Result | None:
        """Return the cactus or the sparsifier to write as GraphML."""
        return answer.result

    def exported(self, answer: Answer[R]) -> Result:
        """Return the result as JSON and the files are to have it."""
        return answer.result

    def found_pieces(self, answer: Answer[R]) -> bool | None:
        """Tell whether the answer says only that the graph is disconnected, or return None if it has no such case."""
        return None

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterable[str]:
        """Yield a phrase for each of these events of `notice` that says more than the answer does."""
        return (crossing(event, notice) for event in events if event.kind in ("fell_below", "recovered"))

    def blame(self, result: R) -> str:
        """Return what accounts for the result's number, for the log of a replay: the edges of a cut, for example."""
        return ""


@cache
def view_of(name: str) -> View[Any]:
    """Return the view of the query that is called `name`. Raises ValueError."""
    view: View[Any] = module_for(name, "cutstream.report.kinds").VIEW
    return view


def view_for(result: Result) -> View[Any]:
    """Return the view of a result. One that no query gives, such as a `Check`, has its view beside this module."""
    return view_of(result.kind) if result.kind in KINDS else import_module(f"cutstream.report.{result.kind}").VIEW


def crossing(event: Event, notice: Notice) -> str:
    """Return how a cut crossed the threshold of its watch, such as "fell below 2" or "recovered"."""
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
    absent = [words.names(query.without_vertices, 3, 40)]
    absent.append(words.listed([words.plain_name(link, 40) for link in query.without_links], most=3))
    absent.append(words.edges(query.without_edges, 3, 40))
    absent.append(words.listed([f"risk group {words.plain_name(risk, 40)}" for risk in query.without_risks], most=3))
    return phrase + (f" without {' and '.join(filter(None, absent))}" if any(absent) else "")
