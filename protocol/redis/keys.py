"""The Redis keys of one graph. Each has the graph's name in braces, which keeps them all on one node of a cluster."""

import re
import secrets

from cutstream.protocol.model.names import shown

DEFAULT_GRAPH = "default"
MAX_GRAPH_NAME = 200  # characters

GRAPH_KEYS = (
    "log",  # the stream of updates and queries
    "state",  # a hash of progress and flags, which `Overview` reads
    "lease",  # exists while a worker holds the graph, and expires unless it is renewed
    "workers",  # each worker's last heartbeat
    "pending",  # the positions of queries that are to be answered later
    "suspects",  # work that was in progress when a worker died
    "cancelled",  # the queries that are to be stopped
    "results",  # the stream of answers
    "result_sizes",  # the size of each of those, for trimming by bytes
    "notices",  # the stream of all watches' notices
    "notice_sizes",  # the size of each of those
    "latest_notices",  # the last notice of each watch
    "watch_streams",  # the last id and the size of each watch's own stream
    "watch_readings",  # the value and the alarm of each watch
    "watch_bookmarks",  # for each watch, the last notice that its pager has confirmed
    "rejected",  # the stream of entries that were refused
    "idempotency_keys",  # for each recent key of a commit, the position and the outcome of its entry
    "idempotency_order",  # the stream of those keys, from which the oldest is forgotten
    "snapshot_draft",  # the snapshot that is being written
    "snapshot_newer",
    "snapshot_older",
    "history",  # the archive of earlier updates, for questions about the past
)


def private_name() -> str:
    """Return a name for a graph that lives only as long as one command."""
    return f"run-{secrets.token_hex(6)}"


def is_private(graph: str) -> bool:
    """Tell whether a name has the form that `private_name` gives. No pattern matches such a graph."""
    return re.fullmatch("run-[0-9a-f]{12}", graph) is not None


class Keys:
    """The keys of a graph: `Keys("roads")["log"]` is `cutstream:{roads}:log`. A bad name raises ValueError."""

    def __init__(self, graph: str) -> None:
        if not isinstance(graph, str) or not 0 < len(graph) <= MAX_GRAPH_NAME or not graph.isprintable():
            raise ValueError(f"a graph's name is 1 to {MAX_GRAPH_NAME} printable characters, not {shown(graph)}")
        if "{" in graph or "}" in graph:
            raise ValueError(f"a graph's name cannot hold braces, as {shown(graph)} does")
        self.graph = graph
        self._prefix = f"cutstream:{{{graph}}}:".encode()

    def __getitem__(self, name: str) -> bytes:
        return self._prefix + name.encode()

    def reply(self, channel: str) -> bytes:
        """Return the stream to which the outcome of an entry goes, if its envelope names this channel."""
        return self[f"reply:{channel}"]
