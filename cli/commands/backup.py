"""Write a graph to a file, with its attributes, marks, window and watches. It needs no worker."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

from cutstream.cli import options, remote, terminal
from cutstream.cli.options import Arguments, Parser
from cutstream.protocol import words
from cutstream.report.export import check_writable

if TYPE_CHECKING:
    from cutstream.worker.admin.backup import Summary

USAGE = "FILE [options]"
EXAMPLES = """example:
  cutstream backup roads.backup --graph roads --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="the backup")
    parser.add_argument("--json", action="store_true", help="print what it holds as one JSON object")
    options.add_server(parser)


def execute(arguments: Arguments) -> None:
    check_writable(arguments.file)
    with remote.server_without_worker(arguments) as url:
        from cutstream.worker.admin.backup import backup

        show_summary(f"Wrote {arguments.file}", backup(url, arguments.graph, arguments.file), arguments.json)


def show_summary(done: str, summary: "Summary", as_json: bool) -> None:
    """Say what a backup holds."""
    size = f"{words.count(summary.vertices, 'vertex')} and {words.count(summary.edges, 'edge')}"
    sentence = words.escaped(f"{done}: {size}, as of position {summary.position} ({words.size(summary.bytes)}).")
    terminal.show([json.dumps(asdict(summary)) if as_json else sentence])
