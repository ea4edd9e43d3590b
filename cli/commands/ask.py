"""Print the answers to queries about a graph that a worker serves.

With --below N, the exit status is 3 if a cut is below N. If none is, but a name in
the question is not in the graph, the exit status is 2.
"""

import time

from cutstream.cli import options, remote, terminal
from cutstream.cli.commands import AT_RISK, SUCCESS
from cutstream.cli.destination import Destination, Outputs, add_output
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.questions import add_query_options, query_help, questions_of
from cutstream.cli.reading import add_places
from cutstream.producer.files import read_places
from cutstream.protocol import words
from cutstream.protocol.watches.notices import is_below
from cutstream.protocol.wire.positions import last_position_at
from cutstream.report.view import AnyAnswer, Surroundings

USAGE = "QUERY ... [options]"
EXAMPLES = f"""{query_help()}
examples:
  cutstream ask stats mincut --data ./graphs
  cutstream ask mincut --without-edge Oslo Bergen --graph roads --redis redis://db:6379
  cutstream ask between --from NL --to IT --below 2 --data ./graphs || echo at risk
  cutstream ask exposure --from Oslo --at "2025-03-03 03:12" --data ./graphs
  cutstream ask kecs=3 --csv groups.csv --data ./graphs"""


def declare(parser: Parser) -> None:
    parser.add_argument("queries", metavar="QUERY", nargs="+", help="see below")
    options.add_graph_type(parser)
    add_query_options(parser, "exit with 3 if a cut is below N; of clusters, only list those that are")
    about = f"ask about the past: a position in the log, or {options.WHEN_HELP}"
    parser.add_argument("--at", metavar="WHEN", type=options.when, help=about)
    add_output(parser)
    add_places(parser)
    options.add_server(parser)
    options.add_timeout(parser)


def execute(arguments: Arguments) -> int:
    questions = questions_of(arguments.queries, arguments, thresholds=True)
    destination = Destination(Outputs.of(arguments), questions, [arguments.places])
    places, geographic = ({}, False) if arguments.places is None else read_places(arguments.places)
    with remote.connect(arguments) as client:
        graph = remote.GraphAt(client, arguments.at)
        answers = destination.ask_all(graph)
        seconds = None if graph.at is None else last_position_at(graph.at).time
        subtitle = time.strftime("as of %Y-%m-%d %H:%M:%S UTC", time.gmtime(seconds))
        destination.finish(graph, arguments.graph, subtitle, Surroundings(places=places, geographic=geographic))
    return _verdict([answer for answer in answers if not answer.view.filters_below], arguments.below)


def _verdict(answers: list[AnyAnswer], below: float | None) -> int:
    """Return the exit status. Raises ValueError if the cuts pass only for a question that was mistyped."""
    cuts = [answer for answer in answers if answer.question.below is not None]
    if weak := [answer.question.text for answer in cuts if is_below(answer.result.value, below)]:
        terminal.note(f"The cut is below {words.number(below or 0)}: {words.escaped(', '.join(weak))}.")
        return AT_RISK
    if any(answer.result.unknown for answer in cuts):
        raise ValueError("no cut is below the threshold, but that shows nothing while a name is not in the graph")
    return SUCCESS
