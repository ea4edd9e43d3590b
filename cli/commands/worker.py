"""Serve graphs until stopped: apply their logs, answer their queries, keep snapshots.

Workers on the same graphs share them, and stand by for each other. The first Ctrl-C
or SIGTERM drains, takes snapshots and hands over; the second forces. With neither
--redis nor --data it starts a Redis that keeps nothing, and prints its URL.
"""

import logging
import math
import re
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import fields
from shlex import quote
from typing import Any

from cutstream.cli import options, remote
from cutstream.cli.options import Arguments, Parser, at_least, seconds
from cutstream.protocol import words
from cutstream.protocol.errors import ServiceError
from cutstream.protocol.model.names import shown
from cutstream.protocol.redis.discovery import checked_pattern
from cutstream.protocol.redis.keys import DEFAULT_GRAPH
from cutstream.worker.admin.embedded import Server, embedded_server
from cutstream.worker.settings import Settings
from cutstream.worker.telemetry.events import configure_logging

USAGE = "[options]"
EXAMPLES = """examples:
  cutstream worker --data ./graphs
  cutstream worker --redis redis://db:6379 --graph roads --metrics 8464 --log-json
  cutstream worker --redis redis://db:6379 --graphs 'site-*'"""

_SIZE = re.compile(r"([0-9]{1,15})\s*(?:([kmg])i?)?b?", re.IGNORECASE)


def declare(parser: Parser) -> None:
    parser.add_argument("--burst", action="store_true", help="work off the log, then exit")
    options.add_server(parser, "start a durable Redis that keeps its data in this folder", graph_help=None)
    which = parser.add_argument_group(f"which graphs (each may be repeated; default: --graph {DEFAULT_GRAPH})")
    which.add_argument("--graph", metavar="NAME", type=options.graph_name, action="append", help="this one")
    pattern, about = options.checked(checked_pattern), "all that match, such as 'site-*', also those that come later"
    which.add_argument("--graphs", metavar="PATTERN", type=pattern, action="append", help=about)
    options.add_engine(parser)
    options.add_logging(parser)
    group = parser.add_argument_group("settings (a TIME is seconds or like 5m; a SIZE is bytes or like 64MiB)")
    defaults = Settings()
    for flag, metavar, parse, about in (
        ("--lease", "TIME", seconds, "how long a silent worker keeps the graph"),
        ("--snapshot-entries", "N", at_least(1), "take a snapshot after this many entries"),
        ("--snapshot-seconds", "TIME", seconds, "or after this long"),
        ("--max-backlog", "SIZE", _size, "hold producers back past this"),
        ("--keep-results", "SIZE", _size, "how much of the published answers to keep"),
        ("--keep-history", "SIZE", _size_or_none, "how much history to keep for --at, or none"),
        ("--history-days", "N", float, "how many days of it to keep"),
        ("--query-timeout", "TIME", _limit, "cancel a query that the worker spends longer on, or none"),
        ("--offload-after", "TIME", seconds, "give job workers the queries that are slower"),
        ("--job-timeout", "TIME", seconds, "the longest that one job may take"),
        ("--jobs-url", "URL", str, "the Redis of the job queue, if it is another"),
        ("--metrics", "[HOST:]PORT", str, "serve Prometheus metrics, on loopback unless HOST is given"),
    ):
        default = getattr(defaults, flag[2:].replace("-", "_"))
        shown_default = words.size(default) if metavar == "SIZE" else default
        about += "" if default is None else f" (default: {shown_default})"
        group.add_argument(flag, metavar=metavar, type=options.checked(parse), help=about)


def execute(arguments: Arguments) -> None:
    values = {field.name: getattr(arguments, field.name, None) for field in fields(Settings)}
    given: dict[str, Any] = {name: value for name, value in values.items() if value not in (None, "")}
    Settings(**given)  # checks them before any server starts
    configure_logging(json=arguments.json, level=arguments.log_level.upper())
    with ExitStack() as stack:
        url = remote.given_url(arguments)
        server = Server(url, url) if url else _own_server(stack, arguments.data)

        from cutstream.worker import Worker

        worker = Worker(
            server.connection, arguments.graph, arguments.forest, arguments.seed, graphs=arguments.graphs, **given
        )
        ended = _stop_with(server, worker.stop)
        worker.run(burst=arguments.burst)
        if ended.is_set():
            advice = f"; see redis.log in {arguments.data}, and start the worker again" if arguments.data else ""
            raise ServiceError(f"the worker's own Redis has ended{advice}")


def _stop_with(server: Server, stop: Callable[[], None]) -> threading.Event:
    """Call `stop` if the worker's own Redis ends, and return an event that is set if it has.

    Nobody else would start that server again, so the worker ends with it, for its supervisor to see.
    """
    ended = threading.Event()

    def watch() -> None:
        if server.wait:
            server.wait()
            ended.set()
            stop()

    threading.Thread(target=watch, name="cutstream-server", daemon=True).start()
    return ended


def _own_server(stack: ExitStack, data: str | None) -> Server:
    """Start a Redis that lasts until `stack` closes, and log how other commands reach it."""
    server = stack.enter_context(embedded_server(data, simulate=False))
    url = str(server.url)
    reach = f"--redis {quote(url)}" if data is None else f"--data {quote(data)} (or --redis {quote(url)})"
    logging.getLogger("cutstream").info(
        "Started Redis%s. Other commands reach it with %s", "" if data else ", which keeps nothing", reach
    )
    return server


def _limit(text: str) -> float:
    return math.inf if text in ("none", "inf") else seconds(text)


def _size_or_none(text: str) -> int:
    return 0 if text in ("none", "0") else _size(text)


def _size(text: str) -> int:
    if not (match := _SIZE.fullmatch(text)) or not int(match[1]):
        raise ValueError(f"expected a size such as 500000, 64MiB or 2G, not {shown(text)}")
    return int(match[1]) << 10 * " kmg".index((match[2] or " ").lower())
