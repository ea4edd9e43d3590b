"""cutstream tells you where a changing network is weakest, as it changes.

`DynamicGraph` holds a graph in this process. `Client` and `AsyncClient` reach one that a `Worker` serves from Redis.
The classes of all results and errors are exported here too. Each name is imported on first use, so that a client
needs no Numba, and a `DynamicGraph` no Redis library.

>>> from cutstream import DynamicGraph
>>> graph = DynamicGraph()
>>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
>>> graph.bridges().edges
[('c', 'd')]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cutstream import moved
from cutstream.protocol import display

if TYPE_CHECKING:
    from cutstream.producer import AsyncClient, Client, FileError, NameWarning, Position, load, replay
    from cutstream.protocol.check import Check, NewSite
    from cutstream.protocol.downtime import Downtime, SiteDowntime
    from cutstream.protocol.errors import (
        AccessDenied,
        GraphDamaged,
        MissedResults,
        OutdatedWorker,
        Rejected,
        ServiceError,
        Unavailable,
        WatchLost,
    )
    from cutstream.protocol.model.site_counts import CountChange
    from cutstream.protocol.model.warnings import InputWarning
    from cutstream.protocol.results import (
        Augmentation,
        Block,
        Bridges,
        Cactus,
        ClusterCut,
        ClusterCuts,
        CohesiveBlocks,
        Components,
        EdgeList,
        Exposure,
        Groups,
        Hierarchy,
        Inventory,
        MinCut,
        NestedGroup,
        Outage,
        Outages,
        Refinement,
        Result,
        Separation,
        Sparsifier,
        Stats,
        WeakEdges,
    )
    from cutstream.protocol.watches import Event, Notice
    from cutstream.report.page.notebook import picture
    from cutstream.reviews import check, downtime
    from cutstream.worker import Worker
    from cutstream.worker.engine import DynamicGraph, set_threads

__version__ = "0.3.0"
__all__ = [
    "AccessDenied",
    "AsyncClient",
    "Augmentation",
    "Block",
    "Bridges",
    "Cactus",
    "Check",
    "Client",
    "ClusterCut",
    "ClusterCuts",
    "CohesiveBlocks",
    "Components",
    "CountChange",
    "Downtime",
    "DynamicGraph",
    "EdgeList",
    "Event",
    "Exposure",
    "FileError",
    "GraphDamaged",
    "Groups",
    "Hierarchy",
    "InputWarning",
    "Inventory",
    "MinCut",
    "MissedResults",
    "NameWarning",
    "NestedGroup",
    "NewSite",
    "Notice",
    "Outage",
    "Outages",
    "OutdatedWorker",
    "Position",
    "Refinement",
    "Rejected",
    "Result",
    "Separation",
    "ServiceError",
    "SiteDowntime",
    "Sparsifier",
    "Stats",
    "Unavailable",
    "WatchLost",
    "WeakEdges",
    "Worker",
    "__version__",
    "check",
    "downtime",
    "load",
    "picture",
    "replay",
    "set_threads",
]

# A name of `__all__` is imported from the module that is given for it here, or else from the first of `_OTHER_HOMES`
# that has it.
_HOMES = {
    "Check": "protocol.check",
    "CountChange": "protocol.model.site_counts",
    "Downtime": "protocol.downtime",
    "DynamicGraph": "worker.engine",
    "InputWarning": "protocol.model.warnings",
    "NewSite": "protocol.check",
    "SiteDowntime": "protocol.downtime",
    "Worker": "worker",
    "check": "reviews",
    "downtime": "reviews",
    "picture": "report.page.notebook",
    "set_threads": "worker.engine",
}
_OTHER_HOMES = ("protocol.errors", "protocol.results", "protocol.watches", "producer")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in [_HOMES[name]] if name in _HOMES else _OTHER_HOMES:
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


moved.install()
display.painter = lambda result: __getattr__("picture")(result)
