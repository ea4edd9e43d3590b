"""Show a graph's position, lag, snapshot age and active worker. It needs no worker."""

import json
from dataclasses import asdict

from cutstream.cli import options, remote, terminal, words
from cutstream.cli.options import Arguments, Parser
from cutstream.worker.admin.status import Status, status

USAGE = "[options]"
EXAMPLES = """examples:
  cutstream status --data ./graphs
  cutstream status --graph roads --redis redis://db:6379 --check --json"""


def declare(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--check", action="store_true", help="exit with 1 unless a worker is serving the graph")
    options.add_server(parser)


def execute(arguments: Arguments) -> int:
    found = status(remote.server_url(arguments), arguments.graph)
    rows = [words.escaped(f"{label:10}{value}") for label, value in _rows(found) if value]
    terminal.show([json.dumps(asdict(found))] if arguments.json else rows)
    return int(found.state == "damaged" or (arguments.check and not found.healthy))


def _rows(found: Status) -> list[tuple[str, object]]:
    size = f"{words.count(found.vertices, 'vertex')}, {words.count(found.edges, 'edge')}"
    lag = snapshot = None
    if found.lag_entries:
        lag = (
            f"{words.count(found.lag_entries, 'entry')}, {words.size(found.lag_bytes)}, {words.span(found.lag_seconds)}"
        )
    if found.snapshot_age is not None:
        snapshot = f"{words.span(found.snapshot_age)} old, at position {found.snapshot_position}"
    return [
        ("graph", found.graph + (" (a multigraph)" if found.multigraph else "")),
        ("state", found.state),
        ("damage", found.damage),
        ("size", size),
        ("window", found.window and words.span(found.window)),
        ("position", found.position),
        ("lag", lag or "none"),
        ("snapshot", snapshot or "none"),
        ("worker", found.active or "none; `cutstream worker` starts one"),
        ("standbys", ", ".join(found.standbys)),
        ("pending", found.pending and f"{words.count(found.pending, 'query')} with job workers"),
        ("rejected", found.rejected and f"{words.count(found.rejected, 'entry')}; the last: {found.last_rejection}"),
        *(("warning", warning) for warning in found.warnings),
    ]
