"""Stop a slow query, so that the graph goes on. Its caller is told, and no worker starts it again.

Without a position it is the query that `cutstream status` shows as running, or else
those that are with job workers.
"""

from cutstream.cli import options, remote, terminal
from cutstream.cli.options import Arguments, Parser
from cutstream.protocol import words
from cutstream.worker.admin.control import cancel

USAGE = "[POSITION] [options]"
EXAMPLES = """example:
  cutstream cancel --graph roads --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    parser.add_argument("position", metavar="POSITION", nargs="?", help="a query's position, also if it still waits")
    options.add_server(parser)


def execute(arguments: Arguments) -> None:
    tasks = cancel(remote.server_url(arguments), arguments.graph, arguments.position)
    terminal.show([words.escaped(f"Cancelling {task}.") for task in tasks])
