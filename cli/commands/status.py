"""Show a graph's state, size, lag, alarms, history and workers. It needs no worker."""

import json
from dataclasses import asdict

from cutstream.cli import options, remote, terminal
from cutstream.cli.options import Arguments, Parser
from cutstream.protocol import words
from cutstream.worker.admin.status import STUCK_AFTER, Status, status

USAGE = "[options]"
EXAMPLES = """examples:
  cutstream status --data ./graphs
  cutstream status --graph roads --redis redis://db:6379 --check --json"""


def declare(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_check(parser, "exit with 1 unless a worker is serving the graph, and making progress")
    options.add_server(parser)


def add_check(parser: Parser, about: str) -> None:
    """Add `--check`, with `about` as its help, and `--stuck-after`. The command `graphs` has them too."""
    parser.add_argument("--check", action="store_true", help=about)
    about = f"a graph is stuck once entries have waited so long with none applied (default: {STUCK_AFTER:g}s)"
    parser.add_argument("--stuck-after", metavar="TIME", type=options.seconds, default=STUCK_AFTER, help=about)


def execute(arguments: Arguments) -> int:
    found = status(remote.server_url(arguments), arguments.graph, arguments.stuck_after)
    rows = [words.escaped(f"{label:10}{value}") for label, value in _rows(found) if value]
    terminal.show([json.dumps(asdict(found))] if arguments.json else rows)
    return int(found.state in ("damaged", "stalled") or (arguments.check and not found.healthy))


def _rows(found: Status) -> list[tuple[str, object]]:
    """Return the label and the value of each line. A line whose value is empty is not printed."""
    size = f"{words.count(found.vertices, 'vertex')}, {words.count(found.edges, 'edge')}"
    lag = snapshot = running = clock = history = None
    if found.lag_entries:
        lag = (
            f"{words.count(found.lag_entries, 'entry')}, {words.size(found.lag_bytes)}, {words.span(found.lag_seconds)}"
        )
    if found.snapshot_age is not None:
        snapshot = f"{words.span(found.snapshot_age)} old, at position {found.snapshot_position}"
    if found.running_seconds is not None:
        place = f" at position {found.running_position}" if found.running_position else ""
        running = f"{found.running}{place}, for {words.span(found.running_seconds)}; `cutstream cancel` stops it"
    if found.clock is not None:
        clock = words.moment(found.clock)
    if found.history_position is not None:
        reach = f"{words.span(found.history_seconds or 0)}, from {found.history_position.iso_time}"
        history = f"{reach} (position {found.history_position})"
    graph_type = " (of links)" if found.links else " (a multigraph)" if found.multigraph else ""
    return [
        ("graph", found.graph + graph_type),
        ("state", found.state + f": no progress for {words.span(found.no_progress)}" * (found.state == "stuck")),
        ("damage", found.damage),
        ("stall", found.stall),
        ("failure", found.failure),
        ("alarms", ", ".join(found.alarms)),
        ("running", running),
        ("size", size),
        ("window", found.window and words.span(found.window)),
        ("clock", clock),
        ("too late", found.late_events and f"{words.count(found.late_events, 'event')}, older than the window"),
        ("position", found.position),
        ("lag", lag or "none"),
        ("snapshot", snapshot or "none"),
        ("history", history or "none"),
        ("worker", found.active or "none; `cutstream worker` starts one"),
        ("standbys", ", ".join(found.standbys)),
        ("pending", found.pending and f"{words.count(found.pending, 'query')}, with job workers or about the past"),
        ("rejected", found.rejected and f"{words.count(found.rejected, 'entry')}; the last: {found.last_rejection}"),
        *(("warning", warning) for warning in found.warnings),
    ]
