"""The options that several commands share, and the argparse types that check their values."""

import argparse
import math
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import TypeVar

from cutstream.protocol.model.arguments import amount
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import FORESTS, number_or_text
from cutstream.protocol.model.times import duration, moment
from cutstream.protocol.redis.keys import DEFAULT_GRAPH, Keys
from cutstream.protocol.wire.positions import Position

T = TypeVar("T")
Parser = argparse.ArgumentParser
Arguments = argparse.Namespace

WHEN_HELP = "a time in UTC such as 2025-03-03T03:12, seconds since 1970, or 7d for so long ago"


def checked(convert: Callable[[str], T]) -> Callable[[str], T]:
    """Return `convert` as an argparse type whose ValueError reaches the user in its own words."""

    def parse(text: str) -> T:
        try:
            return convert(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def at_least(least: int) -> Callable[[str], int]:
    """Return an argparse type for a whole number that is `least` or more."""

    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) <= 19 and least <= int(text) < 2**63):
            raise argparse.ArgumentTypeError(f"expected a whole number, {least} or more, not {shown(text)}")
        return int(text)

    return parse


def _when(text: str) -> float | str:
    """Return a position of the log as it is, and any other moment in seconds."""
    with suppress(ValueError):
        return str(Position(text))
    with suppress(ValueError):
        return moment(float(text))
    with suppress(ValueError):
        return moment(datetime.fromisoformat(text))
    with suppress(ValueError):
        return time.time() - (0 if text == "now" else duration(text))
    raise ValueError(f"expected {WHEN_HELP}, or a position in a served graph's log; not {shown(text)}")


when = checked(_when)
seconds = checked(duration)
weight = checked(lambda text: amount(number_or_text(text)))
graph_name = checked(lambda text: Keys(text).graph)


def add_server(
    parser: Parser,
    data_help: str = "use the Redis that `cutstream worker --data DIR` runs",
    graph_help: str | None = f"(default: {DEFAULT_GRAPH})",
) -> None:
    """Add the options that say where a graph is. A command that is about no one graph gives `graph_help=None`."""
    group = parser.add_argument_group("where the graph is")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--redis", metavar="URL", help="a redis://, rediss:// or unix:// URL (default: $REDIS_URL)")
    either.add_argument("--data", metavar="DIR", help=data_help)
    if graph_help is not None:
        group.add_argument("--graph", metavar="NAME", type=graph_name, default=DEFAULT_GRAPH, help=graph_help)


def add_graph_type(parser: Parser) -> None:
    """Add --multigraph to a command that only reads a served graph."""
    parser.add_argument("--multigraph", action="store_true", help="refuse a simple graph; by default any type will do")


def add_strict(parser: Parser) -> None:
    """Add --strict, which `Destination` and `terminal.warn` take."""
    about = "exit with 2 at a warning, such as one about an unknown name or a guessed column"
    parser.add_argument("--strict", action="store_true", help=about)


def add_timeout(parser: Parser) -> None:
    """Add --timeout, to a command that waits for a worker."""
    parse = checked(lambda text: math.inf if text in ("none", "inf") else duration(text))
    about = "how long to wait for a worker, or none (default: 60s)"
    parser.add_argument("--timeout", metavar="TIME", type=parse, default=60.0, help=about)


def add_logging(parser: Parser) -> None:
    """Add the options of a command that runs until it is stopped, and logs what it does."""
    group = parser.add_argument_group("the log, on standard error")
    group.add_argument("--log-json", "--json", dest="json", action="store_true", help="one JSON object a line")
    group.add_argument("--log-level", choices=("debug", "info", "warning", "error"), default="info")


def add_engine(parser: Parser) -> None:
    """Add the options of a command that runs the engine itself."""
    group = parser.add_argument_group("the engine")
    group.add_argument("--forest", choices=FORESTS, default=FORESTS[0], help="the spanning forest (default: hdt)")
    group.add_argument("--seed", metavar="N", type=at_least(0), help="make votes and the sketch forest repeatable")
