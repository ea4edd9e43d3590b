"""Print the answers to queries about a graph that a worker serves."""

import time

from cutstream.cli import options, remote
from cutstream.cli.asking import answer_all
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.report import Outputs, Report, add_output

USAGE = "QUERY ... [options]"
EXAMPLES = f"""{options.QUERY_HELP}
examples:
  cutstream ask stats mincut --data ./graphs
  cutstream ask mincut --without-edge Oslo Bergen --graph roads --redis redis://db:6379
  cutstream ask kecs=3 --csv groups.csv --data ./graphs"""


def declare(parser: Parser) -> None:
    parser.add_argument("queries", metavar="QUERY", nargs="+", help="see below")
    options.add_kind(parser)
    options.add_query(parser, "list only the clusters whose cut is below N")
    add_output(parser)
    options.add_server(parser)
    options.add_timeout(parser)


def execute(arguments: Arguments) -> None:
    questions = options.questions(arguments.queries, arguments)
    report = Report(Outputs.of(arguments), questions)
    with remote.connect(arguments) as client:
        answer_all(client, questions, report)
        report.finish(client, arguments.graph, time.strftime("as of %Y-%m-%d %H:%M:%S UTC", time.gmtime()))
