"""List the graphs on a server, each with its state, its size and its worker. It needs no worker."""

import json
from dataclasses import asdict

from cutstream.cli import options, remote, terminal
from cutstream.cli.commands import status
from cutstream.cli.options import Arguments, Parser
from cutstream.protocol import words
from cutstream.worker.admin.control import graphs
from cutstream.worker.admin.status import Status

USAGE = "[PATTERN] [options]"
EXAMPLES = """examples:
  cutstream graphs --redis redis://db:6379
  cutstream graphs 'site-*' --check --json"""

_HEADINGS = ("graph", "state", "vertices", "edges", "lag", "worker")


def declare(parser: Parser) -> None:
    parser.add_argument("pattern", metavar="PATTERN", nargs="?", help="list only the names that match, as 'site-*'")
    parser.add_argument("--graphs", metavar="PATTERN", help="the same")
    parser.add_argument("--json", action="store_true", help="print each graph's status as one JSON object a line")
    status.add_check(parser, "exit with 1 unless there are graphs, and all are being served")
    options.add_server(parser, graph_help=None)


def execute(arguments: Arguments) -> int:
    pattern = arguments.pattern or arguments.graphs or "*"
    found = graphs(remote.server_url(arguments), pattern, arguments.stuck_after)
    if not found:
        terminal.note("There is no graph." if pattern == "*" else f"No graph matches {words.quoted(pattern)}.")
    else:
        terminal.show([json.dumps(asdict(each)) for each in found] if arguments.json else _table(found))
    return int(arguments.check and not (found and all(each.healthy for each in found)))


def _table(found: list[Status]) -> list[str]:
    rows = [_HEADINGS, *map(_cells, found)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map("{:{}{}}".format, row, "<<>>><", widths)).rstrip() for row in rows]


def _cells(found: Status) -> tuple[str, ...]:
    counts = (f"{number:,}" for number in (found.vertices, found.edges, found.lag_entries))
    return found.graph, found.state, *counts, words.escaped(found.active or "")
