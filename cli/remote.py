"""The client of a graph that is served outside this command."""

import math
from argparse import Namespace

from cutstream.cli import options, terminal, words
from cutstream.producer import Client
from cutstream.worker.status import status


def connect(arguments: Namespace, waiting: bool = True) -> Client:
    """Return a client. If the command will be `waiting` for a worker and there is none, say so at once."""
    url = options.server_url(arguments)
    found = status(url, arguments.graph)
    if arguments.multigraph and found.multigraph is False:
        raise ValueError(f"the graph {words.name(found.graph)} is simple, so --multigraph needs another --graph")
    if waiting and found.state in ("empty", "no worker"):
        limit = "" if math.isinf(arguments.timeout) else f" up to {words.span(arguments.timeout)}"
        terminal.note(f"No worker serves the graph {words.name(found.graph)}; waiting{limit} for one.")
    return Client(url, arguments.graph, arguments.multigraph or None, arguments.timeout)
