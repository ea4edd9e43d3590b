"""Send a file to a graph, mark links or routers down and up, or set its window.

FILE is whatever `cutstream run` reads; - is standard input, sent as it arrives.
The changes are safe in the log when this returns, whether or not a worker runs.
An unknown name refuses a mark, so if a worker runs, this waits for it to take the marks.
"""

import json
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime

from cutstream.cli import feeding, options, remote, terminal
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.reading import add_reading, add_window, read_options
from cutstream.producer import Client
from cutstream.producer.files import FileError, GraphReader, apply_change, collected_warnings, open_graph, read_sites
from cutstream.producer.files.loading import is_decoration
from cutstream.producer.files.table.edges import as_removal
from cutstream.protocol import words
from cutstream.protocol.errors import OutdatedWorker, Rejected
from cutstream.protocol.model.changes import Change, Replace, batch_of, join, steps_of
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.times import ResetClock, moment, window_change
from cutstream.protocol.model.updates import Update, edge_update, vertex_update
from cutstream.protocol.ops.attributes import vertex_attributes
from cutstream.protocol.ops.marks import Mark, mark
from cutstream.worker.admin.status import status

USAGE = "[FILE] [options]"
EXAMPLES = """examples:
  cutstream push links.csv --data ./graphs
  cutstream push topology.csv --replace --id circuit --data ./graphs
  echo Oslo,Bergen | cutstream push - --delete --data ./graphs
  cutstream push circuits.csv --id circuit --risk duct --sites sites.csv --data ./graphs
  cutstream push --down-vertex Lyon --down-risk A6 --up-link C07 --data ./graphs
  cutstream push alarms.csv --marks --data ./graphs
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
    options.add_strict(parser)
    add = parser.add_argument_group("marks, in a graph of links and after the file (each is repeatable)").add_argument
    for state, effect in (("down", "take this {} out of service"), ("up", "take the mark off this {}")):
        for option, metavar, noun in (
            ("link", "ID", "link"),
            ("vertex", "V", "vertex"),
            ("risk", "NAME", "risk group"),
        ):
            add(f"--{state}-{option}", metavar=metavar, action="append", default=[], help=effect.format(noun))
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
    as_links = read_options(arguments).as_links  # a wrong call shows before connecting
    arguments.multigraph = not as_links and read_options(arguments).multigraph
    settings, last = _settings(arguments), _marks_and_removals(arguments)
    if arguments.file is None and (arguments.delete or arguments.replace or not (settings or last or arguments.sites)):
        raise ValueError(
            "push needs a FILE, unless it only has --sites, marks such as --down-link, --remove-vertex, --window or "
            "--reset-clock"
        )
    if arguments.marks and (arguments.delete or arguments.replace):
        raise ValueError("--marks reads a log of what went down and up, so it goes with neither --delete nor --replace")
    has_marks = arguments.marks or any(isinstance(step, Mark) for change in last for step in steps_of(change))
    with ExitStack() as stack:
        if has_marks:
            stack.enter_context(_explaining_refusal())
        client = stack.enter_context(remote.connect(arguments, waiting=arguments.wait, links=as_links))
        found = status(remote.server_url(arguments), arguments.graph)
        can_ask = arguments.wait or found.state == "serving"  # only a worker can tell which names are known
        if arguments.file is None:
            sending, last = _Sending(client, settings), [*_sites(client, arguments, can_ask), *last]
        else:
            is_new = found.multigraph is None and not found.links
            graph_type = {"multigraph": client.multigraph, "links": client.links or (None if is_new else False)}
            timed = arguments.window is None and client.window is not None
            reading = read_options(arguments, **graph_type, use_times=timed, mixed=True, has_links=not is_new)
            reader = stack.enter_context(open_graph(arguments.file, reading))
            terminal.note(f"Reading {reader.reading}")
            if reader.links and not client.links:  # the format of a grid makes a new graph one of links
                client = stack.enter_context(remote.connect(arguments, waiting=False, links=True))
            (sending := _Sending(client, settings)).send_file(reader, arguments)
        if arguments.remove_vertex and arguments.strict and can_ask:
            client.stats(vertices=arguments.remove_vertex, strict=True)
        sending.send(last)
        if arguments.wait or (has_marks and can_ask):
            client.flush()
        elif has_marks:
            terminal.note(
                "No worker has checked the marks, and an unknown name will refuse them; --wait waits for one."
            )
    if arguments.json:
        terminal.show([json.dumps({"graph": arguments.graph, "rows": sending.rows, "position": sending.position})])
    else:
        changes = len(settings) + sum(change.row_count() for change in last)
        what = words.count(changes, "change") if arguments.file is None else words.count(sending.rows, "row")
        place = "" if sending.position is None else f", up to position {sending.position}"
        terminal.show([f"Sent {what} to the graph {words.name(arguments.graph)}{place}."])


@contextmanager
def _explaining_refusal() -> Iterator[None]:
    """Add a note to a refusal. The error names one mark, but all marks in the same log entry were refused."""
    try:
        yield
    except Rejected as error:
        error.add_note(
            "Other marks may have been refused with it, and the rest of the push may have been applied. "
            "Correct it, and push all the marks again."
        )
        raise


class _Sending:
    """Sends changes to a graph. It counts a file's `rows` that were sent, and keeps the `position` of the last entry.

    The settings of the window go just before the first change, so that a file which cannot be read changes nothing.
    """

    def __init__(self, client: Client, settings: list[Change]) -> None:
        self.rows = self._replacing = 0
        self.position: str | None = None
        self._client, self._settings = client, settings

    def send(self, changes: Iterable[Change] = ()) -> None:
        unsent, self._settings = [*self._settings, *changes], []
        for change in unsent:
            self.position = apply_change(self._client, change) or self.position

    def send_file(self, reader: GraphReader, arguments: Arguments) -> None:
        """Send all of a file. Any error gets a note that says how much was sent."""
        line = in_flight = 0
        try:
            with closing(feeding.updates(reader)) as stream:
                changes = list(stream) if arguments.replace or arguments.strict else stream
                terminal.warn(reader.warnings if arguments.strict else (), arguments.strict)
                if arguments.replace:
                    self._replace(list(changes))
                    return
                for change in _deletions(changes) if arguments.delete else changes:
                    self.send()
                    in_flight = _rows_in(change, arguments.marks)
                    self.send([change])
                    self.rows, line, in_flight = self.rows + in_flight, reader.line, 0
        except BaseException as error:
            in_flight = (
                0 if isinstance(error, ValueError) else in_flight or self._replacing
            )  # a refusal leaves no doubt
            is_in_order = not arguments.strict and (not reader.timed or reader.total_bytes is None)
            error.add_note(_how_far(self.rows, line if is_in_order else 0, in_flight))
            if isinstance(error, FileError) and self.rows and self._client.multigraph:
                error.add_note("In a multigraph a repeat counts again, so push only the rest.")
            raise

    def _replace(self, changes: list[Change]) -> None:
        """Send one change that makes the graph's edges those of `changes`, and sets their attributes and marks."""
        updates = [change for change in changes if isinstance(change, Update)]
        edges = [update for update in updates if update.op != "add_vertices"]
        rows = _additions(join(edges), "--replace") if edges else edge_update("insert", [])
        steps = [*(update for update in updates if update.op == "add_vertices"), Replace(rows)]
        others = [change for change in changes if not isinstance(change, Update)]
        self._replacing = len(rows)
        try:
            self.send([batch_of([*steps, *others])])
        except OutdatedWorker:
            if not others or not all(map(is_decoration, others)):
                raise
            self.send([batch_of(steps)])
        self.rows = len(rows)


def _rows_in(change: Change, are_marks: bool) -> int:
    """Count the rows of the file that a change stands for. Declared vertices and attributes are no rows."""
    if are_marks:
        return sum(step.row_count() for step in steps_of(change) if isinstance(step, Mark))
    return len(change) if isinstance(change, Update) and change.codes.ndim > 1 else 0


def _marks_and_removals(arguments: Arguments) -> list[Change]:
    """Return the changes that options ask for by name. The marks go as one, so an unknown name refuses them all."""
    down = mark(True, arguments.down_link, arguments.down_vertex, arguments.down_risk)
    up = mark(False, arguments.up_link, arguments.up_vertex, arguments.up_risk)
    removal = vertex_update("remove_vertices", arguments.remove_vertex or [])
    return [change for change in (batch_of([down, up]), removal) if not change.is_empty()]


def _sites(client: Client, arguments: Arguments, can_ask: bool) -> list[Change]:
    """Return the attributes of --sites, where no FILE goes with it. If it `can_ask` a worker, check the names."""
    if arguments.sites is None:
        return []
    vertices = [vertex["name"] for vertex in client.inventory().vertices] if can_ask else None
    with collected_warnings() as warnings:
        sites = read_sites(arguments.sites, vertices, risk=arguments.risk)
    terminal.warn(warnings, arguments.strict)
    if vertices is None:
        terminal.note("A name that the graph lacks becomes a new vertex; --wait checks the names first.")
    return [vertex_attributes(sites)]


def _settings(arguments: Arguments) -> list[Change]:
    """Return the changes to the graph's clock and window."""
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
    """Return an update that only adds. Raises ValueError, naming the `option`, if it removes anything."""
    if update.op in ("delete", "links_down") or (update.removes is not None and update.removes.any()):
        raise ValueError(f"{option} is for a plain list of edges, but this file has removals of its own")
    return update.runs()[0]


def _deletions(changes: Iterable[Change]) -> Iterator[Update]:
    """Yield the removal of each edge that `changes` add, and nothing for their vertices and attributes."""
    for change in changes:
        if isinstance(change, Update) and change.op != "add_vertices":
            yield as_removal(_additions(change, "--delete"))


def _how_far(rows: int, line: int, in_flight: int) -> str:
    """Say how many `rows` were sent, up to which `line`, and how many more may have arrived or not."""
    doubt = f" The next {words.count(in_flight, 'row')} went whole or not at all." if in_flight else ""
    if not rows:
        return f"No row is known to have been sent.{doubt}" if doubt else "Nothing was sent."
    sent = f"Sent {words.count(rows, 'row')}" + (f", up to line {line:,}" if line else "")
    return f"{sent}.{doubt or ' Nothing after that was sent.'}"
