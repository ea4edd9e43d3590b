"""Delete a graph for good, with its log, snapshots, history, watches and results. Stop its workers first."""

from cutstream.cli import options, remote, terminal
from cutstream.cli.options import Arguments, Parser
from cutstream.protocol import words

USAGE = "--graph NAME [options]"
EXAMPLES = """example:
  cutstream drop --graph roads --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    options.add_server(parser, graph_help="the graph; it must be named")
    parser.set_defaults(graph=None)


def execute(arguments: Arguments) -> None:
    if arguments.graph is None:
        raise ValueError("drop cannot be undone, so it needs the graph's name, as in --graph default")
    with remote.server_without_worker(arguments) as url:
        from cutstream.worker.admin.backup import drop

        if not drop(url, arguments.graph):
            raise ValueError(f"there is no graph {words.name(arguments.graph)}")
    terminal.show([f"Dropped the graph {words.name(arguments.graph)}."])
