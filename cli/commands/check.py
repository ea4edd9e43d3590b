"""Say which sites a change leaves worse off, and exit with 3 if there are any.

Today's network is FILE, or without one the graph that a worker serves. The change is
a --planned file, what-ifs such as --without-link, or both. A site is worse off if
fewer failures than today would cut it off from the sources: counting links, vertices
and risk groups together, or any one of them alone. An unknown name is an error.
"""

from contextlib import ExitStack
from dataclasses import replace
from os.path import basename
from warnings import catch_warnings

from cutstream.cli import feeding, options, remote
from cutstream.cli.commands import AT_RISK, SUCCESS
from cutstream.cli.destination import Destination, Outputs, add_output
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.questions import add_count_options, add_what_ifs, count_question, what_ifs
from cutstream.cli.reading import add_reading, opening, read_options, side_paths
from cutstream.producer import Client
from cutstream.producer.files import GraphReader, load_compared
from cutstream.protocol.model.warnings import InputWarning
from cutstream.report.check import VIEW
from cutstream.worker.engine import DynamicGraph

USAGE = "[FILE] [--planned FILE] --from NAME ... [options]"
EXAMPLES = """examples:
  cutstream check circuits.csv --id circuit --risk duct --from Oslo --without-vertex Turku
  cutstream check today.csv --planned tomorrow.csv --id circuit --from Oslo --html ticket.html
  cutstream check --without-link C06 --without-link C19 --from Oslo --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help="today's network (default: the served graph)")
    parser.add_argument("--planned", metavar="FILE", help="the network after the change, read with the same options")
    add_what_ifs(parser)
    add_count_options(parser, VIEW)
    parser.add_argument("--at", metavar="WHEN", type=options.when, help="take the served graph as it was then")
    add_output(parser, graphs=False)
    add_reading(parser)
    options.add_server(parser)
    options.add_timeout(parser)
    parser.set_defaults(window=None, drop_isolated=False, max_jump=None)


def execute(arguments: Arguments) -> int:
    if arguments.file is not None and (arguments.redis or arguments.data or arguments.at is not None):
        raise ValueError("today's network is either FILE or a served graph, which --redis, --data and --at are for")
    if arguments.planned is None and not any(what_ifs(arguments).values()):
        raise ValueError("a check needs a change: --planned FILE, or a what-if such as --without-link ID")
    with ExitStack() as stack:
        reading = read_options(arguments, mixed=True)
        opened = None if arguments.file is None else stack.enter_context(opening(arguments.file, reading))
        known = tuple if opened is None else lambda: opened().first_names()
        question = count_question("check", VIEW, arguments, known, fail="all", at=arguments.at, **what_ifs(arguments))
        inputs = [arguments.file, arguments.planned, *side_paths(arguments)]
        destination = Destination(Outputs.of(arguments), [question], inputs)

        today: DynamicGraph | Client
        files: list[tuple[DynamicGraph, GraphReader]] = []
        if opened is None:
            today = stack.enter_context(remote.connect(arguments))
        else:
            files.append((today := DynamicGraph(reading.multigraph, links=opened().links), opened()))
        planned = None
        if arguments.planned is not None:  # it is read as the type of graph that today's is
            reading = replace(
                reading, multigraph=today.multigraph and not today.links, links=today.links or reading.links
            )
            reader = stack.enter_context(opening(arguments.planned, reading))()
            files.append((planned := DynamicGraph(reading.multigraph, links=reader.links), reader))
        load_compared(files, feeding.send)
        destination.readers.extend(reader for _, reader in files)
        keywords = {name: value for name, value in question.query.to_fields().items() if name != "kind"}
        with catch_warnings(action="ignore", category=InputWarning):  # the destination prints them
            found = today.check(planned=planned, keep_marks=opened is None, **keywords)
        destination.take(0, found)
        drawn = remote.GraphAt(today, arguments.at) if isinstance(today, Client) else today
        subtitle = "a check of a what-if" if planned is None else f"checked against {basename(arguments.planned)}"
        destination.finish(drawn, basename(arguments.file or "") or arguments.graph, subtitle)
    return AT_RISK if found.worse else SUCCESS
