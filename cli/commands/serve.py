"""Serve the live page and the HTTP API, until stopped.

With a FILE, it starts a worker, and shows that file's network as the graph `default`.
With --redis or REDIS_URL and no FILE, it shows the graphs that your workers serve.
With --data it keeps its graphs in a folder. With none of these it plays a demonstration.

CUTSTREAM_TOKEN is the bearer token for the API, and CUTSTREAM_READ_TOKEN one for
reading alone. Without a token it refuses all updates, and listens only on loopback.
"""

import secrets
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace

from cutstream.cli import example, feeding, options, remote, terminal
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.reading import add_reading, add_window, read_options
from cutstream.producer import Client
from cutstream.producer.files import GraphReader, apply_change, open_graph
from cutstream.protocol import words
from cutstream.protocol.errors import ServiceError
from cutstream.protocol.model.changes import Change
from cutstream.protocol.redis.gateway import check
from cutstream.protocol.redis.keys import DEFAULT_GRAPH
from cutstream.worker.admin.embedded import Server, data_url, embedded_server
from cutstream.worker.engine import DynamicGraph

USAGE = "[FILE] [options]"
EXAMPLES = """examples:
  cutstream serve
  cutstream serve circuits.csv --id circuit --risk duct --sites sites.csv --from Oslo
  CUTSTREAM_TOKEN=... cutstream serve --redis redis://db:6379 --host 0.0.0.0"""

_DEFAULT_PORT = 8470


def declare(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help="the network to show")
    about = "a source that the sites of FILE must reach; repeatable"
    parser.add_argument("--from", metavar="NAME", dest="sources", action="append", help=about)
    parser.add_argument("--load-column", metavar="COLUMN", help="the attribute of a site that counts as its load")
    options.add_strict(parser)
    add = parser.add_argument_group("the web server").add_argument
    add("--host", metavar="ADDRESS", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")
    about = f"the port, or 0 for any free one (default: {_DEFAULT_PORT})"
    add("--port", metavar="N", type=options.at_least(0), default=_DEFAULT_PORT, help=about)
    about = "also answer to this host name, such as that of a proxy; repeatable"
    add("--allow-host", metavar="NAME", action="append", default=[], help=about)
    about = "cancel a query after this long (default: 30s)"
    add("--timeout", metavar="TIME", type=options.seconds, default=30.0, help=about)
    add_window(parser)
    add_reading(parser)
    options.add_engine(parser)
    options.add_server(parser, "keep the graphs in this folder, or use the Redis that runs on it", graph_help=None)


def execute(arguments: Arguments) -> None:
    try:
        from cutstream import web
    except ImportError as error:
        raise ValueError(f"serve needs {error.name}; install it with `pip install 'cutstream[web]'`") from None

    if arguments.file is None and (arguments.sources or arguments.load_column or arguments.sites):
        raise ValueError("--from, --load-column and --sites describe a FILE; a served graph has them as attributes")
    # A file goes to the user's own server only by --redis, since REDIS_URL may lead to a `default` that is in use.
    url = remote.given_url(arguments) if arguments.file is None else arguments.redis
    is_demonstration = arguments.file is None and url is None and arguments.data is None
    access = web.Access.from_environment(arguments.host, arguments.allow_host)
    if is_demonstration and not access.reading_needs_token:
        access = replace(access, token=secrets.token_urlsafe(16), open_to_read=True)
    with ExitStack() as stack:
        listener, address = web.listen(arguments.host, arguments.port)
        stack.enter_context(listener)
        reader = stack.enter_context(_opened(arguments)) if arguments.file else None
        server, is_own = _server(stack, url, arguments.data)
        if is_own or reader:
            _start_worker(stack, server, arguments, is_own)
        lines = [f"The page is at {address}  (Ctrl-C stops it)"]
        if reader:
            _load(server, reader, arguments)
        elif is_demonstration:
            client = stack.enter_context(Client(server.connection, links=True))
            link = stack.enter_context(example.failures_playing(client))
            lines += example.invitation(address, link, access.token, is_token_made=access.open_to_read)
        if reader or is_demonstration:
            with Client(server.connection) as client:
                if watch := web.alarm_watch(client.inventory()):
                    client.add_watch(watch)
        terminal.show(lines)
        with suppress(KeyboardInterrupt):
            web.serve(web.create_app(server.async_connection(), access, arguments.timeout), listener)


def _opened(arguments: Arguments) -> AbstractContextManager[GraphReader]:
    arguments.multigraph |= arguments.weight not in (None, "none")
    return open_graph(arguments.file, read_options(arguments, mixed=True))


def _server(stack: ExitStack, url: str | None, data: str | None) -> tuple[Server, bool]:
    """Return the Redis to use, and whether this command has started it."""
    if data is not None:
        with suppress(ServiceError):  # no server runs on that folder yet
            url = data_url(data)
    if url is None:
        return stack.enter_context(embedded_server(data)), True
    check(url)
    return Server(url, url), False


def _start_worker(stack: ExitStack, server: Server, arguments: Arguments, is_own_server: bool) -> None:
    """Start a worker in this process. On its own Redis it serves every graph, and on the user's only the file's."""
    from cutstream.worker import Worker

    patterns = ["*"] if is_own_server else None
    worker = Worker(server.connection, DEFAULT_GRAPH, arguments.forest, arguments.seed, graphs=patterns)
    stack.enter_context(worker.background(snapshot=arguments.data is not None or not is_own_server, interrupt=True))


def _load(server: Server, reader: GraphReader, arguments: Arguments) -> None:
    """Send the file, and keep the sources and the loads that the flags name as the attributes `source` and `load`."""
    terminal.note(f"Reading {reader.reading}")
    with Client(server.connection, DEFAULT_GRAPH, arguments.multigraph or None, links=reader.links or None) as client:
        changes = list(feeding.updates(reader))
        terminal.warn([*reader.warnings, *_leftovers(client, changes)], arguments.strict)
        if arguments.window is not None:
            client.set_window(arguments.window, arguments.drop_isolated, arguments.max_jump)
        for change in changes:
            apply_change(client, change)
        feeding.set_sources_and_loads(client, arguments.sources, arguments.load_column)
        client.flush()


def _leftovers(client: Client, changes: list[Change]) -> list[str]:
    """Return a warning if the graph is one that was kept, and has links or weights that the file does not give it."""
    if not client.stats().edges:
        return []
    alone = DynamicGraph(client.multigraph and not client.links, links=client.links)
    for change in changes:
        apply_change(alone, change)
    kept, given = (
        {link["id"] if client.links else (link["source"], link["target"]) for link in graph.inventory().links}
        for graph in (client, alone)
    )
    extra = kept if client.multigraph and not client.links else kept - given  # a repeat adds to an edge's weight
    problem = f"The graph keeps {words.count(len(extra), 'link')} from before, besides those of the file"
    return [f"{problem}; `cutstream push FILE --replace` leaves only the file's."] if extra else []
