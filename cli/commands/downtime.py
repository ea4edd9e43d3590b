"""Sum how long each site was exposed, and how long it was cut off from the sources.

LOG is a file whose rows have times, and is summed from its first time to its last.
Without one, it sums the history that the server keeps of a graph; that needs no worker.
"""

from contextlib import ExitStack
from os.path import basename

from cutstream.cli import feeding, options, remote
from cutstream.cli.destination import Destination, Outputs, add_output
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.questions import add_count_options, count_question
from cutstream.cli.reading import add_reading, opening, read_options, side_paths
from cutstream.protocol.downtime import sum_downtime
from cutstream.report.downtime import VIEW
from cutstream.reviews import file_states, served_states
from cutstream.worker.engine import DynamicGraph

USAGE = "[LOG] --from NAME ... [options]"
EXAMPLES = """examples:
  cutstream downtime log.csv --id circuit --from Oslo --from Stockholm --csv downtime.csv
  cutstream downtime --from Oslo --since 2025-03-01 --until 2025-04-01 --html march.html --data ./graphs
  cutstream downtime --from Oslo --since 7d --fail all --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    parser.add_argument("file", metavar="LOG", nargs="?", help="the changes with their times (default: the server's)")
    add = parser.add_argument_group(f"the period ({options.WHEN_HELP})").add_argument
    add("--since", metavar="WHEN", type=options.when, help="its start (default: the first time that is kept)")
    add("--until", metavar="WHEN", type=options.when, help="its end (default: the file's last time, or now)")
    add_count_options(parser, VIEW)
    add_output(parser, graphs=False)
    add_reading(parser)
    options.add_server(parser)
    parser.set_defaults(window=None, drop_isolated=False, max_jump=None)


def execute(arguments: Arguments) -> None:
    if arguments.file is not None and (arguments.redis or arguments.data):
        raise ValueError("the log is either LOG or that of a served graph, which --redis and --data are for")
    with ExitStack() as stack:
        reading = read_options(arguments, mixed=True, need_times=True)
        opened = None if arguments.file is None else stack.enter_context(opening(arguments.file, reading))
        question = count_question(
            "downtime", VIEW, arguments, tuple if opened is None else lambda: opened().first_names()
        )
        destination = Destination(Outputs.of(arguments), [question], [arguments.file, *side_paths(arguments)])
        if opened is None:
            url = stack.enter_context(remote.server_without_worker(arguments))
            title, states = arguments.graph, served_states(url, arguments.graph, arguments.since, arguments.until)
        else:
            destination.readers.append(reader := opened())
            title, empty = basename(reader.name), DynamicGraph(reading.multigraph, links=reader.links)
            states = file_states(empty, feeding.updates(reader), arguments.since, arguments.until)
        found, graph = sum_downtime(question.query, states)
        destination.take(0, found)
        destination.finish(graph, title, "downtime")
