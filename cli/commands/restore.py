"""Load a graph from a file that `cutstream backup` wrote, under any name and on any server."""

from cutstream.cli import remote
from cutstream.cli.commands import backup
from cutstream.cli.options import Arguments, Parser

USAGE = "FILE [options]"
EXAMPLES = """example:
  cutstream restore roads.backup --graph roads --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    backup.declare(parser)
    parser.add_argument("--replace", action="store_true", help="discard the graph that has this name now")


def execute(arguments: Arguments) -> None:
    with remote.server_without_worker(arguments, create=True) as url:
        from cutstream.worker.admin.backup import restore

        summary = restore(url, arguments.graph, arguments.file, replace=arguments.replace)
    backup.show_summary(f"Restored the graph {arguments.graph}", summary, arguments.json)
