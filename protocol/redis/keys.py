"""The Redis keys of one graph. The braces keep them on one node of a cluster."""

import re
import secrets

from cutstream.protocol.model.names import shown

DEFAULT_GRAPH = "default"
MAX_GRAPH_NAME = 200  # characters

GRAPH_KEYS = (
    "log",
    "state",
    "lease",
    "workers",
    "pending",
    "suspects",
    "cancelled",
    "results",
    "result_sizes",
    "notices",
    "notice_sizes",
    "latest_notices",
    "watch_streams",
    "watch_readings",
    "rejected",
    "snapshot_draft",
    "snapshot_newer",
    "snapshot_older",
)


def private_name() -> str:
    """Return a name for a graph that lives only as long as one command."""
    return f"run-{secrets.token_hex(6)}"


def is_private(graph: str) -> bool:
    """Tell whether a name is of `private_name`'s making. No pattern matches such a graph."""
    return re.fullmatch("run-[0-9a-f]{12}", graph) is not None


class Keys:
    """`Keys("roads")["log"]` is `cutstream:{roads}:log`."""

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
        """The stream on which the sender of an entry hears back."""
        return self[f"reply:{channel}"]
