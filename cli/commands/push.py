"""Send a file's edges to a graph.

FILE is whatever `cutstream run` reads; - is standard input, sent as it arrives.
The edges are safe in the log when this returns, whether or not a worker runs.
"""

import json
from contextlib import closing
from dataclasses import replace

from cutstream.cli import feeding, options, remote, terminal, words
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.reading import add_reading, read_options
from cutstream.producer import Client
from cutstream.producer.files import FileError, GraphReader, apply_update, open_graph
from cutstream.protocol.model.updates import Update

USAGE = "FILE [options]"
EXAMPLES = """examples:
  cutstream push links.csv --data ./graphs
  echo Oslo,Bergen | cutstream push - --delete --data ./graphs
  cutstream push messages.csv --window 7d --graph mail --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="the edges, or - for standard input")
    parser.add_argument("--delete", action="store_true", help="delete the file's edges instead of inserting them")
    parser.add_argument("--wait", action="store_true", help="return only when a worker has applied them all")
    parser.add_argument("--json", action="store_true", help="print what was sent as one JSON object")
    options.add_window(parser)
    add_reading(parser)
    options.add_server(parser)
    options.add_timeout(parser)


def execute(arguments: Arguments) -> None:
    read_options(arguments, multigraph=True)  # a wrong call shows before connecting
    with remote.connect(arguments, waiting=arguments.wait) as client:
        arguments.multigraph = client.multigraph
        reading = read_options(arguments, use_times=client.window is not None)
        with open_graph(arguments.file, reading) as reader:
            terminal.note(f"Reading {reader.reading}")
            rows, position = _send(client, reader, arguments)
        if arguments.wait:
            client.flush()
    if arguments.json:
        terminal.show([json.dumps({"graph": arguments.graph, "rows": rows, "position": position})])
    else:
        place = "" if position is None else f", up to position {position}"
        terminal.show([f"Sent {words.count(rows, 'row')} to the graph {words.name(arguments.graph)}{place}."])


def _send(client: Client, reader: GraphReader, arguments: Arguments) -> tuple[int, str | None]:
    """Send every update, and return the edge rows sent and the last position. A failure says how far it came."""
    rows, line, position, in_flight = 0, 0, None, 0
    try:
        with closing(feeding.updates(reader)) as updates:
            for update in updates:
                if arguments.delete and update.op == "add_vertices":
                    continue
                update = _as_deletion(update) if arguments.delete else update
                if position is None and arguments.window is not None:
                    client.set_window(arguments.window, arguments.drop_isolated)
                in_flight = len(update) if update.op in ("insert", "delete") else 0
                position = apply_update(client, update)
                rows, line, in_flight = rows + in_flight, reader.line, 0
    except BaseException as error:
        in_flight = 0 if isinstance(error, ValueError) else in_flight  # a refusal leaves no doubt
        error.add_note(_how_far(rows, line if not reader.timed or reader.total_bytes is None else 0, in_flight))
        if isinstance(error, FileError) and rows and arguments.multigraph:
            error.add_note("In a multigraph a repeat counts again, so push only the rest.")
        raise
    return rows, position


def _as_deletion(update: Update) -> Update:
    if update.op != "insert":
        raise ValueError("--delete is for a plain list of edges, but this file has removals of its own")
    return replace(update, op="delete")


def _how_far(rows: int, line: int, in_flight: int) -> str:
    doubt = f" The next {words.count(in_flight, 'row')} went whole or not at all." if in_flight else ""
    if not rows:
        return f"No row is known to have been sent.{doubt}" if doubt else "Nothing was sent."
    sent = f"Sent {words.count(rows, 'row')}" + (f", up to line {line:,}" if line else "")
    return f"{sent}.{doubt or ' Nothing after that was sent.'}"
