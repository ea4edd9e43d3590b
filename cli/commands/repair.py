"""Accept the loss in a damaged graph, so that its worker goes on with what is left.

`cutstream status` says what is missing. With a backup, `cutstream restore` is better.
"""

from cutstream.cli import options, remote, terminal
from cutstream.cli.options import Arguments, Parser

USAGE = "[options]"
EXAMPLES = """example:
  cutstream repair --graph roads --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    options.add_server(parser)
    options.add_timeout(parser)


def execute(arguments: Arguments) -> None:
    url = remote.server_url(arguments)

    from cutstream.worker.admin.backup import repair

    position = repair(url, arguments.graph, timeout=arguments.timeout)
    terminal.show([f"The graph is served again, from position {position}, without what was lost."])
