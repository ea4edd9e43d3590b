"""The options that several commands share, each group with the function that reads it."""

import argparse
import csv
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from cutstream.cli.questions import add_query_options, parse_question, query_help, query_options
from cutstream.protocol.model.arguments import amount
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import FORESTS, METHODS, number_or_text
from cutstream.protocol.model.times import duration
from cutstream.protocol.redis.keys import DEFAULT_GRAPH, Keys
from cutstream.protocol.watches.notices import tracker_of
from cutstream.protocol.watches.watch import threshold_kinds
from cutstream.report.view import Question

T = TypeVar("T")
Parser = argparse.ArgumentParser
Arguments = argparse.Namespace

QUERY_HELP = query_help()


def checked(convert: Callable[[str], T]) -> Callable[[str], T]:
    """Return `convert` as an argparse type whose ValueError reaches the user in its own words."""

    def parse(text: str) -> T:
        try:
            return convert(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def at_least(least: int) -> Callable[[str], int]:
    """Return an argparse type for a whole number."""

    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) <= 19 and least <= int(text) < 2**63):
            raise argparse.ArgumentTypeError(f"expected a whole number, {least} or more, not {shown(text)}")
        return int(text)

    return parse


seconds = checked(duration)
weight = checked(lambda text: amount(number_or_text(text)))
graph_name = checked(lambda text: Keys(text).graph)


def add_server(
    parser: Parser,
    data_help: str = "use the Redis that `cutstream worker --data DIR` runs",
    graph_help: str | None = f"(default: {DEFAULT_GRAPH})",
) -> None:
    group = parser.add_argument_group("where the graph is")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--redis", metavar="URL", help="a redis://, rediss:// or unix:// URL (default: $REDIS_URL)")
    either.add_argument("--data", metavar="DIR", help=data_help)
    if graph_help is not None:
        group.add_argument("--graph", metavar="NAME", type=graph_name, default=DEFAULT_GRAPH, help=graph_help)


def add_kind(parser: Parser) -> None:
    parser.add_argument("--multigraph", action="store_true", help="refuse a simple graph; either kind does without")


def add_timeout(parser: Parser) -> None:
    parse = checked(lambda text: math.inf if text in ("none", "inf") else duration(text))
    about = "how long to wait for a worker, or none (default: 60s)"
    parser.add_argument("--timeout", metavar="TIME", type=parse, default=60.0, help=about)


def add_logging(parser: Parser) -> None:
    group = parser.add_argument_group("the log, on standard error")
    group.add_argument("--log-json", "--json", dest="json", action="store_true", help="one JSON object a line")
    group.add_argument("--log-level", choices=("debug", "info", "warning", "error"), default="info")


def add_engine(parser: Parser) -> None:
    group = parser.add_argument_group("the engine")
    group.add_argument("--forest", choices=FORESTS, default=FORESTS[0], help="the spanning forest (default: hdt)")
    group.add_argument("--seed", metavar="N", type=at_least(0), help="make votes and the sketch forest repeatable")


def add_query(parser: Parser, below_help: str) -> None:
    group = parser.add_argument_group("the part of the graph to ask about, narrowed in this order")
    add = group.add_argument
    add("--without-link", metavar="ID", action="append", help="as if this link had failed; repeatable")
    add("--without-edge", metavar=("U", "V"), nargs=2, action="append", help="as if this edge had failed; repeatable")
    add("--without-vertex", metavar="V", action="append", help="as if this vertex had failed; repeatable")
    add("--unweighted", action="store_true", help="count each link, or each pair of a multigraph, as 1")
    add("--vertices", metavar="A,B,...", action="append", help="only these vertices; @FILE has one name a line")
    add(
        "--core",
        metavar="K",
        type=checked(_core),
        help="only the K-core: drop vertices until all have K edges",
    )
    one = group.add_mutually_exclusive_group()
    one.add_argument("--largest", action="store_true", help="only the largest component")
    one.add_argument("--component-of", metavar="V", help="only the component that holds this vertex")

    add = parser.add_argument_group("the answer").add_argument
    add("--below", metavar="N", type=weight, help=below_help)
    add("--method", choices=METHODS, help="vote is randomized, and may be wrong (default: exact)")
    add("--failure", metavar="P", type=float, help="a vote's greatest chance of being wrong (default: 1e-6)")
    add("--work-limit", metavar="N", type=float, help="raise the work past which a vote is refused")
    add_query_options(parser)


def questions(texts: Sequence[str], arguments: Arguments, following: bool = False) -> list[Question]:
    """Return the questions asked. `following` says that their answers are followed over time. Raises ValueError."""
    if arguments.method != "vote" and (arguments.failure is not None or arguments.work_limit is not None):
        raise ValueError("--failure and --work-limit belong to --method vote; the exact method is never wrong")
    shared = {
        name: getattr(arguments, name)
        for name in ("core", "largest", "component_of", "method", "failure", "work_limit")
    }
    shared |= {"without_edges": arguments.without_edge, "without_vertices": arguments.without_vertex}
    shared |= {"without_links": arguments.without_link, "weighted": not arguments.unweighted}
    if arguments.vertices is not None:
        shared["vertices"] = [name for text in arguments.vertices for name in _names(text)]
    asked = [parse_question(text, vars(arguments), **shared) for text in texts]
    for flag, (option, owners) in query_options().items():
        if getattr(arguments, option.name) is not None and not any(question.query.kind in owners for question in asked):
            raise ValueError(f"{flag} is an option of {', '.join(owners)}")

    def takes_below(question: Question) -> bool:
        return tracker_of(question.query.kind).has_threshold if following else question.view.filters_below

    if arguments.below is not None and not any(map(takes_below, asked)):
        single = "clusters=FILE, `run --watch`, `run --every` or `watch`"
        fitting = ", ".join(threshold_kinds()) if following else single
        raise ValueError(f"--below is a threshold on a cut, so it goes with {fitting}")
    return [replace(question, below=arguments.below) if takes_below(question) else question for question in asked]


def _core(text: str) -> float:
    if isinstance(value := number_or_text(text), str):
        raise ValueError(f"expected a whole number or a decimal, 0 or more, not {shown(text)}")
    return value or 0


def _names(text: str) -> list[Any]:
    if not text.startswith("@"):
        try:
            return [name for name in next(csv.reader([text], skipinitialspace=True), []) if name]
        except csv.Error:
            raise ValueError(f"--vertices: expected names between commas, not {shown(text)}") from None
    try:
        with open(os.path.expanduser(text[1:]), "rb") as file:
            content = file.read()
        lines = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise ValueError(f"--vertices: {text[1:]}: {getattr(error, 'strerror', 'not UTF-8 or UTF-16 text')}") from None
    return [line.strip() for line in lines if line.strip()]
