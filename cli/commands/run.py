"""Stream a file through a private Redis and worker, and print the answers.

FILE is an edge list or a change log, as text, Excel, Parquet or JSON, or a graph
in one of the formats under --format; - is standard input.
Without a QUERY it asks stats and mincut.
"""

from collections.abc import Iterator
from contextlib import closing
from itertools import cycle
from os.path import basename, exists

from cutstream.cli import feeding, options, remote
from cutstream.cli.destination import Destination, Outputs, add_output
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.private import private_service
from cutstream.cli.questions import add_query_options, query_help, questions_of
from cutstream.cli.reading import add_reading, add_window, opening, read_options, side_paths
from cutstream.producer import Client, replay
from cutstream.producer.files import GraphReader, apply_change
from cutstream.producer.replays import event_time, up_to
from cutstream.protocol import words
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.kind import KINDS, kind_name
from cutstream.protocol.watches import make_watch
from cutstream.report.view import Question

_DEFAULT_ASKED, _DEFAULT_FOLLOWED = ("stats", "mincut"), ("mincut",)

USAGE = "FILE [QUERY ...] [options]"
EXAMPLES = f"""{query_help()}
examples:
  cutstream run links.csv mincut kecs=3 --largest --html links.html
  cutstream run links.csv mincut --without-vertex Oslo
  cutstream run matches.csv clusters=clusters.csv --below 3 --csv weak.csv
  cutstream run messages.csv kecs=3 --window 7d --every 1d
  tail -n +1 -f changes.csv | cutstream run - mincut --watch --below 2"""


def declare(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="the graph, or - for standard input")
    parser.add_argument("queries", metavar="QUERY", nargs="*", default=[], help="see below")
    add_query_options(parser, "over time, say nothing while the cut is N or more; of clusters, list only those below N")
    group = add_window(parser)
    group.add_argument("--at", metavar="WHEN", type=options.when, help="stop at this time in the file, and ask then")
    timing = group.add_mutually_exclusive_group()
    timing.add_argument("--every", metavar="TIME", type=options.seconds, help="ask at these intervals of event time")
    timing.add_argument("--watch", action="store_true", help="ask at each new time in the file, or as rows arrive")
    add_output(parser)
    add_reading(parser)
    options.add_engine(parser)
    options.add_server(
        parser,
        "keep the graph in this folder, adding to what is there",
        "keep the graph on the server, under this name",
    )
    parser.set_defaults(graph=None)


def execute(arguments: Arguments) -> None:
    path, texts = _file_and_queries(arguments)
    following = arguments.watch or arguments.every is not None
    at = None if arguments.at is None else event_time(arguments.at)
    timing = {} if at is None else {"need_times": True}
    reading = read_options(arguments, use_times=following, mixed=not arguments.watch, **timing)
    with opening(path, reading) as opened:
        asked = texts or (_DEFAULT_FOLLOWED if following else _DEFAULT_ASKED)
        questions = questions_of(asked, arguments, following, lambda: opened().first_names())
        destination = Destination(Outputs.of(arguments), questions, [path, *side_paths(arguments)])
        destination.readers.append(reader := opened())
        where = (remote.given_url(arguments), arguments.data, arguments.graph)
        engine = (arguments.forest, arguments.seed)
        with (
            private_service(*where, reading.multigraph, *engine, reader.links, arguments.worker_process) as client,
            closing(feeding.updates(reader)) as updates,
        ):
            changes = updates if at is None else up_to(updates, at)
            if following:
                _follow(client, reader, changes, questions, destination, arguments)
            else:
                if arguments.window is not None:
                    client.set_window(arguments.window, arguments.drop_isolated, arguments.max_jump)
                for change in changes:
                    apply_change(client, change)
                if at is not None and arguments.window is not None:
                    client.advance(at)
                client.flush()
                destination.ask_all(client)
            destination.finish(client, basename(reader.name), _subtitle(arguments, reader.rows, reading.multigraph))


def _file_and_queries(arguments: Arguments) -> tuple[str, list[str]]:
    """Tell the file from the queries. It belongs first, but a query before it is understood too."""
    given = [arguments.file, *arguments.queries]
    files = [text for text in given if kind_name(text.partition("=")[0]) not in KINDS]
    if exists(given[0]) or files[:1] == given[:1]:
        return given[0], given[1:]
    if not files:
        raise ValueError(f"run needs a file, as in `cutstream run links.csv {given[0]}`")
    given.remove(files[0])
    return files[0], given


def _follow(
    client: Client,
    reader: GraphReader,
    changes: Iterator[Change],
    questions: list[Question],
    destination: Destination,
    arguments: Arguments,
) -> None:
    """Replay the file, and pass on each question's notice at every stop."""
    watches = [
        make_watch(question.query, id=f"replay-{number}", below=question.below)
        for number, question in enumerate(questions, 1)
    ]
    live = reader.total_bytes is None
    timing = {name: getattr(arguments, name) for name in ("every", "window", "drop_isolated", "max_jump")}
    try:
        for index, notice in zip(cycle(range(len(watches))), replay(client, changes, *watches, live=live, **timing)):
            destination.take_step(index, notice, None if live else f"line {reader.line:,}")
    except KeyboardInterrupt:
        if not live:  # Ctrl-C is the usual end of a pipe, and the files are still written
            raise
    client.flush()


def _subtitle(arguments: Arguments, rows: int, is_multigraph: bool) -> str:
    window = arguments.window and f"a window of {words.span(arguments.window)}"
    every = arguments.every and f"asked every {words.span(arguments.every)}"
    at = "" if arguments.at is None else f"as of {words.moment(arguments.at)}"
    return " · ".join(filter(None, [words.count(rows, "row"), "a multigraph" * is_multigraph, window, every, at]))
