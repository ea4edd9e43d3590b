"""Print the answers to queries about a graph that a worker serves.

With --below N, the exit status is 3 if a cut is below N.
"""

import time

from cutstream.cli import options, remote, terminal
from cutstream.cli.asking import answer_all
from cutstream.cli.destination import Outputs, Report, add_output
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.reading import add_places
from cutstream.producer.files import read_places
from cutstream.protocol import words
from cutstream.protocol.watches.notices import is_below
from cutstream.report.view import Surroundings

BELOW = 3  # the exit status
USAGE = "QUERY ... [options]"
EXAMPLES = f"""{options.QUERY_HELP}
examples:
  cutstream ask stats mincut --data ./graphs
  cutstream ask mincut --without-edge Oslo Bergen --graph roads --redis redis://db:6379
  cutstream ask between --from NL --to IT --below 2 --data ./graphs || echo at risk
  cutstream ask kecs=3 --csv groups.csv --data ./graphs"""


def declare(parser: Parser) -> None:
    parser.add_argument("queries", metavar="QUERY", nargs="+", help="see below")
    options.add_kind(parser)
    options.add_query(parser, "exit with 3 if a cut is below N; of clusters, only list those that are")
    add_output(parser)
    add_places(parser)
    options.add_server(parser)
    options.add_timeout(parser)


def execute(arguments: Arguments) -> int:
    questions = options.questions(arguments.queries, arguments, following=True)
    report = Report(Outputs.of(arguments), questions, [*filter(None, [arguments.places])])
    places, geographic = ({}, False) if arguments.places is None else read_places(arguments.places)
    with remote.connect(arguments) as client:
        answers = answer_all(client, questions, report)
        subtitle = time.strftime("as of %Y-%m-%d %H:%M:%S UTC", time.gmtime())
        report.finish(client, arguments.graph, subtitle, Surroundings(places=places, geographic=geographic))
    cuts = [answer for answer in answers if answer.question.below is not None and not answer.view.filters_below]
    weak = [answer.question.text for answer in cuts if is_below(answer.result.value, arguments.below)]
    if weak:
        terminal.note(f"The cut is below {words.number(arguments.below)}: {words.escaped(', '.join(weak))}.")
    return BELOW if weak else 0
