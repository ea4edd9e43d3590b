"""From the QUERY words of a command line, and the options that go with them, to checked questions.

A query's view in `report/kinds` says how it is typed and which flags are its own, so no query is named here.
"""

import csv
import difflib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from cutstream.cli.options import Arguments, Parser, add_strict, at_least, checked, weight
from cutstream.producer.files import collected_warnings, read_names
from cutstream.protocol.model.kind import KINDS, kind_name, kind_of
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import METHODS, TRIALS, VOTE, make_query, number_or_text
from cutstream.protocol.watches.notices import tracker_of
from cutstream.protocol.watches.watch import threshold_kinds
from cutstream.report.view import Answer as Answer
from cutstream.report.view import Option, Question, View, view_of

KnownVertices: TypeAlias = Callable[[], Collection[Name]]


def query_help() -> str:
    """Return the part of a command's help that has a line for each query."""
    return "queries:\n" + "".join(f"  {_typed(name):<19} {view_of(name).summary}\n" for name in KINDS)


def add_what_ifs(parser: Parser) -> None:
    """Add the options that leave something out of the graph. `what_ifs` reads them."""
    add = parser.add_argument_group("what if these had failed (each may be repeated)").add_argument
    add("--without-link", metavar="ID", action="append", help="a link")
    add("--without-risk", metavar="NAME", action="append", help="a risk group, with its links and vertices")
    add("--without-edge", metavar=("U", "V"), nargs=2, action="append", help="the edge between two vertices")
    add("--without-vertex", metavar="V", action="append", help="a vertex, with its edges")


def what_ifs(arguments: Arguments) -> dict[str, Any]:
    """Return the options of `add_what_ifs` as the keywords of a query."""
    return {
        "without_links": arguments.without_link,
        "without_risks": arguments.without_risk,
        "without_edges": arguments.without_edge,
        "without_vertices": arguments.without_vertex,
    }


def add_query_options(parser: Parser, below_help: str) -> None:
    """Add the options that hold for all queries of a call, and then those of each query. `questions_of` reads them."""
    add_what_ifs(parser)
    group = parser.add_argument_group("the part of the graph to ask about, narrowed in this order")
    add = group.add_argument
    add("--unweighted", action="store_true", help="count each link, or each pair of a multigraph, as 1")
    add("--vertices", metavar="A,B,...", action="append", help="only these vertices; @FILE has one name a line")
    add("--core", metavar="K", type=checked(_core), help="only the K-core: drop vertices until all have K edges")
    one = group.add_mutually_exclusive_group()
    one.add_argument("--largest", action="store_true", help="only the largest component")
    one.add_argument("--component-of", metavar="V", help="only the component that holds this vertex")

    add = parser.add_argument_group("the answer").add_argument
    add("--below", metavar="N", type=weight, help=below_help)
    add("--method", choices=METHODS, help="vote is randomized, and may be wrong (default: exact)")
    add("--failure", metavar="P", type=float, help="a vote's greatest chance of being wrong (default: 1e-6)")
    add("--work-limit", metavar="N", type=float, help="raise the work past which a vote is refused")
    add(
        "--trial",
        choices=TRIALS,
        help="what a vote's trials run on; cutset is the paper's (default: forest)",
    )
    add_strict(parser)

    group = parser.add_argument_group("options of some queries")
    for option, owners in _own_options().values():
        about = f"{', '.join(owners)}: {option.settings['help']}"
        settings: dict[str, Any] = {**option.settings, "help": about, "default": None}
        group.add_argument(option.flag, **settings)


def questions_of(
    texts: Sequence[str], arguments: Arguments, thresholds: bool = False, known: KnownVertices = tuple
) -> list[Question]:
    """Return the questions that the QUERY words `texts` ask under the options of `add_query_options`.

    With `thresholds`, --below applies to every query that gives a cut. Without, it applies only to those whose lists
    it filters. `known` is as for `parse_question`. Raises ValueError, also for an option that no query takes.
    """
    shared = {name: getattr(arguments, name) for name in ("core", "largest", "component_of", *VOTE)}
    if arguments.method != "vote" and any(shared[name] is not None for name in VOTE if name != "method"):
        raise ValueError("--failure, --work-limit and --trial belong to --method vote; the exact method is never wrong")
    shared |= what_ifs(arguments) | {"weighted": not arguments.unweighted}
    if arguments.vertices is not None:
        shared["vertices"] = [name for text in arguments.vertices for name in _names(text)]
    kinds = [kind_name(text.partition("=")[0]) for text in texts]
    own = [_own_flags(view_of(kind), vars(arguments), kinds) if kind in KINDS else {} for kind in kinds]
    asked = [parse_question(text, flags, known, **shared) for text, flags in zip(texts, own, strict=True)]
    for flag, (option, owners) in _own_options().items():
        if getattr(arguments, option.name) is not None and not any(option.name in flags for flags in own):
            terms = [view_of(kind).flag_terms for kind in kinds if kind in owners]
            raise ValueError("; ".join([f"{flag} is an option of {', '.join(owners)}", *terms[:1]]))

    def takes_below(question: Question) -> bool:
        return tracker_of(question.query.kind).has_threshold if thresholds else question.view.filters_below

    if arguments.below is not None and not any(map(takes_below, asked)):
        filtered = [_typed(name) for name in KINDS if view_of(name).filters_below]
        fitting = threshold_kinds() if thresholds else [*filtered, "`run --watch`", "`run --every` or `watch`"]
        raise ValueError(f"--below is a threshold on a cut, so it goes with {', '.join(fitting)}")
    return [replace(question, below=arguments.below) if takes_below(question) else question for question in asked]


def parse_question(
    text: str, flags: Mapping[str, object] = {}, known: KnownVertices = tuple, **options: object
) -> Question:
    """Return the question that one QUERY word asks.

    One call may ask several kinds of query, so each takes only the flags that are its own, and a query that is always
    exact ignores the options of the vote.

    Args:
        text: The word, such as "kecs=3".
        flags: The values of the flags that only some queries have, by their names in argparse.
        known: Returns some of the graph's vertices, by which a table such as --loads finds its key column.
        **options: The keywords that every query takes.

    Raises:
        ValueError: The word is no query, or an argument is bad.
    """
    word, equals, value = text.partition("=")
    if (word := kind_name(word)) not in KINDS:
        close = difflib.get_close_matches(word.lower(), KINDS, n=1)
        advice = f"did you mean {close[0]}?" if close else f"the queries are {', '.join(map(_typed, KINDS))}"
        raise ValueError(f"unknown query {shown(text)}; {advice}")
    view = view_of(word)
    if equals and not view.value:
        raise ValueError(f"{word} takes no value, so {shown(text)} is not a query")
    if not kind_of(word).votes:
        options = {option: given for option, given in options.items() if option not in VOTE}
    own = _own_flags(view, flags, [word])
    inputs = tuple(view.inputs(value if equals else None, own))
    with collected_warnings(known() if inputs else ()) as warnings:
        arguments = view.arguments(value if equals else None, own)
    if isinstance(arguments.get("k"), str):
        arguments["k"] = number_or_text(arguments["k"])
    try:
        query = make_query(word, **options, **arguments)
    except ValueError as error:
        if str(error).startswith("k: "):
            raise ValueError(f"{shown(text)}: {str(error).removeprefix('k: ')}, as in {word}=3") from None
        raise _with_flag(error, view) from None
    return Question(text, query, inputs=inputs, warnings=tuple(warnings))


def add_count_options(parser: Parser, view: View[Any]) -> None:
    """Add the options of a command that is made of `exposure` queries, as `check` is. `count_question` reads them."""
    add = parser.add_argument_group(
        "the count of a site: the fewest failures that part it from all sources"
    ).add_argument
    for option in view.options:
        add(option.flag, **option.settings)
    add("--k", metavar="K", type=at_least(1), help="the count that is enough (default: 2)")
    add("--unweighted", action="store_true", help="count each pair of a multigraph as one link")
    add_strict(parser)


def count_question(
    command: str, view: View[Any], arguments: Arguments, known: KnownVertices = tuple, **defaults: object
) -> Question:
    """Return the question of such a command. `defaults` are the keywords of its query that no option sets."""
    flags = {"fail": defaults.pop("fail", None)} | dict(_own_flags(view, vars(arguments), []))
    question = parse_question("exposure", flags, known, weighted=not arguments.unweighted, **defaults)
    try:
        return replace(question, text=command, query=question.query.with_options(k=arguments.k), shown_by=view)
    except ValueError as error:
        raise ValueError(f"--{error}") from None


def _with_flag(error: ValueError, view: View[Any]) -> ValueError:
    """Return an error about a keyword of a query as one about the flag that gave it."""
    keyword, colon, rest = str(error).partition(": ")
    flags = {option.name: option.flag for option in view.options}
    return ValueError(f"{flags[keyword]}: {rest}") if colon and keyword in flags else error


def _own_flags(view: View[Any], flags: Mapping[str, object], kinds: Sequence[str]) -> Mapping[str, Any]:
    """Return the flags that were given and that apply to one query, in a call that asks these kinds."""
    given = {option.name: flags[option.name] for option in view.options if flags.get(option.name) is not None}
    return view.own_flags(given, kinds)


def _own_options() -> dict[str, tuple[Option, list[str]]]:
    """Return each flag that only some queries have, with those queries."""
    options: dict[str, tuple[Option, list[str]]] = {}
    for name in KINDS:
        for option in view_of(name).options:
            options.setdefault(option.flag, (option, []))[1].append(name)
    return options


def _typed(name: str) -> str:
    """Return a query as the help shows it, such as "kecs=K"."""
    return name + view_of(name).value


def _core(text: str) -> float:
    if isinstance(value := number_or_text(text), str):
        raise ValueError(f"expected a whole number or a decimal, 0 or more, not {shown(text)}")
    return value or 0


def _names(text: str) -> Sequence[Name]:
    """Return the names in one value of --vertices: a row of CSV, or @FILE."""
    try:
        if text.startswith("@"):
            return read_names(text[1:])
        return [name for name in next(csv.reader([text], skipinitialspace=True), []) if name]
    except csv.Error:
        raise ValueError(f"--vertices: expected names between commas, not {shown(text)}") from None
    except ValueError as error:
        raise ValueError(f"--vertices: {error}") from None
