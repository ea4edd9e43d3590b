"""Answer heavy queries for the workers, until stopped.

While one of these runs, on any machine that reaches Redis, workers hand it their
slow queries and go on applying updates. Each uses one core: start one for each.
"""

from cutstream.cli import options, remote
from cutstream.cli.options import Arguments, Parser
from cutstream.protocol.model.query import FORESTS
from cutstream.worker.telemetry.events import configure_logging

USAGE = "[options]"
EXAMPLES = """example:
  cutstream jobs --redis redis://db:6379"""


def declare(parser: Parser) -> None:
    parser.add_argument("--burst", action="store_true", help="work off the queue, then exit")
    parser.add_argument("--forest", choices=FORESTS, default=FORESTS[0], help="the spanning forest (default: hdt)")
    options.add_server(parser)
    options.add_logging(parser)


def execute(arguments: Arguments) -> None:
    url = remote.server_url(arguments)
    configure_logging(json=arguments.json, level=arguments.log_level.upper())

    from cutstream.worker.jobs import run_job_worker

    run_job_worker(url, forest=arguments.forest, burst=arguments.burst)
