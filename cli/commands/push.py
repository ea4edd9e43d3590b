"""Send a file's edges to a graph, remove vertices, or set its window and its clock.

FILE is whatever `cutstream run` reads; - is standard input, sent as it arrives.
The changes are safe in the log when this returns, whether or not a worker runs.
"""

import json
import time
from collections.abc import Iterable
from contextlib import closing
from datetime import datetime

from cutstream.cli import feeding, options, remote, terminal
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.reading import add_reading, add_window, read_options
from cutstream.producer import Client
from cutstream.producer.files import FileError, GraphReader, apply_in_turn, open_graph
from cutstream.producer.files.table.changes import as_removal
from cutstream.protocol import words
from cutstream.protocol.model.changes import Change, Replace, batch_of, join
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.times import ResetClock, moment, window_change
from cutstream.protocol.model.updates import Update, edge_update, vertex_update

USAGE = "[FILE] [options]"
EXAMPLES = """examples:
  cutstream push links.csv --data ./graphs
  cutstream push topology.csv --replace --id circuit --data ./graphs
  echo Oslo,Bergen | cutstream push - --delete --data ./graphs
  cutstream push --remove-vertex Oslo --data ./graphs
  cutstream push messages.csv --window 7d --max-jump 1d --graph mail --redis redis://db:6379
  cutstream push --window none --graph mail --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", nargs="?", help="the edges, or - for standard input")
    either = parser.add_mutually_exclusive_group().add_argument
    either("--delete", action="store_true", help="delete the file's edges instead of inserting them")
    either("--replace", action="store_true", help="make the graph's edges exactly the file's, in one step")
    add("--remove-vertex", metavar="V", action="append", help="remove it with its edges, after the file; repeatable")
    add("--wait", action="store_true", help="return only when a worker has applied it all")
    add("--json", action="store_true", help="print what was sent as one JSON object")
    add_window(parser, liftable=True).add_argument(
        "--reset-clock",
        metavar="WHEN",
        type=options.checked(_moment),
        help="first set the clock, also backwards: to seconds, an ISO date, or now",
    )
    add_reading(parser)
    options.add_server(parser)
    options.add_timeout(parser)


def execute(arguments: Arguments) -> None:
    as_links = read_options(arguments, multigraph=True).as_links  # a wrong call shows before connecting
    arguments.multigraph = not as_links and (arguments.multigraph or arguments.weight not in (None, "none"))
    settings, removal = _settings(arguments), vertex_update("remove_vertices", arguments.remove_vertex or [])
    if arguments.file is None and (arguments.delete or arguments.replace or not (settings or len(removal))):
        raise ValueError("push needs a FILE, unless it only has --remove-vertex, --window or --reset-clock")
    with remote.connect(arguments, waiting=arguments.wait, links=as_links) as client:
        sending = _Sending(client, settings)
        if arguments.file is not None:
            arguments.multigraph = client.multigraph
            timed = arguments.window is None and client.window is not None
            reading = read_options(arguments, links=client.links, use_times=timed, mixed=True)
            with open_graph(arguments.file, reading) as reader:
                terminal.note(f"Reading {reader.reading}")
                sending.send_file(reader, arguments)
        sending.send([removal] if len(removal) else [])
        if arguments.wait:
            client.flush()
    if arguments.json:
        terminal.show([json.dumps({"graph": arguments.graph, "rows": sending.rows, "position": sending.position})])
    else:
        what = words.count(len(settings) + len(removal), "change")
        what = what if arguments.file is None else words.count(sending.rows, "row")
        place = "" if sending.position is None else f", up to position {sending.position}"
        terminal.show([f"Sent {what} to the graph {words.name(arguments.graph)}{place}."])


class _Sending:
    """Counts the edge `rows` sent, up to `position`. The settings go first, but not for a file that is unreadable."""

    def __init__(self, client: Client, settings: list[Change]) -> None:
        self.rows = 0
        self.position: str | None = None
        self._client, self._settings = client, settings

    def send(self, changes: Iterable[Change] = ()) -> None:
        unsent, self._settings = [*self._settings, *changes], []
        for change in unsent:
            self.position = self._client.apply(change)

    def send_file(self, reader: GraphReader, arguments: Arguments) -> None:
        """A failure says how far it came."""
        line = in_flight = 0
        try:
            with closing(feeding.updates(reader)) as updates:
                if arguments.replace:
                    replacement, in_flight = _replacement(updates)
                    self.send([replacement])
                    self.rows = in_flight
                    return
                for update in filter(None, map(_as_deletion, updates)) if arguments.delete else updates:
                    self.send()
                    in_flight = len(update) if update.codes.ndim > 1 else 0
                    self.position = apply_in_turn(self._client, [update])
                    self.rows, line, in_flight = self.rows + in_flight, reader.line, 0
        except BaseException as error:
            in_flight = 0 if isinstance(error, ValueError) else in_flight  # a refusal leaves no doubt
            error.add_note(
                _how_far(self.rows, line if not reader.timed or reader.total_bytes is None else 0, in_flight)
            )
            if isinstance(error, FileError) and self.rows and arguments.multigraph:
                error.add_note("In a multigraph a repeat counts again, so push only the rest.")
            raise


def _settings(arguments: Arguments) -> list[Change]:
    settings: list[Change] = [] if arguments.reset_clock is None else [ResetClock(arguments.reset_clock)]
    if arguments.window is not None:
        settings.append(window_change(arguments.window or None, arguments.drop_isolated, arguments.max_jump))
    return settings


def _moment(text: str) -> float:
    try:
        return time.time() if text == "now" else moment(float(text))
    except ValueError:
        try:
            return moment(datetime.fromisoformat(text))
        except ValueError:
            raise ValueError(f"expected seconds, a date such as 2025-03-01T12:00, or now; not {shown(text)}") from None


def _additions(update: Update, option: str) -> Update:
    if update.op in ("delete", "links_down") or (update.removes is not None and update.removes.any()):
        raise ValueError(f"{option} is for a plain list of edges, but this file has removals of its own")
    return update.runs()[0]


def _as_deletion(update: Update) -> Update | None:
    return None if update.op == "add_vertices" else as_removal(_additions(update, "--delete"))


def _replacement(updates: Iterable[Update]) -> tuple[Change, int]:
    """Return the one change that makes a graph's edges those of `updates`, and their number."""
    listed = list(updates)
    vertices = [update for update in listed if update.op == "add_vertices"]
    edges = [update for update in listed if update.op != "add_vertices"]
    rows = _additions(join(edges), "--replace") if edges else edge_update("insert", [])
    return batch_of([*vertices, Replace(rows)]), len(rows)


def _how_far(rows: int, line: int, in_flight: int) -> str:
    doubt = f" The next {words.count(in_flight, 'row')} went whole or not at all." if in_flight else ""
    if not rows:
        return f"No row is known to have been sent.{doubt}" if doubt else "Nothing was sent."
    sent = f"Sent {words.count(rows, 'row')}" + (f", up to line {line:,}" if line else "")
    return f"{sent}.{doubt or ' Nothing after that was sent.'}"
