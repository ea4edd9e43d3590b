"""Give up the update that a graph is stalled at, for good, so that the graph goes on without it.

`cutstream status` gives the position. A worker with more memory would lose nothing.
"""

from cutstream.cli import options, remote, terminal
from cutstream.cli.options import Arguments, Parser
from cutstream.worker.admin.control import skip

USAGE = "POSITION [options]"
EXAMPLES = """example:
  cutstream skip 1700000000000-0 --graph roads --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    parser.add_argument("position", metavar="POSITION", help="the entry that the graph is stalled at")
    options.add_server(parser)
    options.add_timeout(parser)


def execute(arguments: Arguments) -> None:
    done = skip(remote.server_url(arguments), arguments.graph, arguments.position, arguments.timeout)
    terminal.show([f"{'Skipped' if done else 'The next worker to get there skips'} the entry {arguments.position}."])
