"""Where a changing network is weakest, as it changes.

Each name is imported on first use, so that `Client` needs no Numba, and `DynamicGraph` no Redis client.

>>> from cutstream import DynamicGraph
>>> graph = DynamicGraph()
>>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
>>> graph.bridges().edges
[('c', 'd')]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cutstream import moved

if TYPE_CHECKING:
    from cutstream.producer import AsyncClient, Client, load, replay
    from cutstream.report.page.notebook import picture
    from cutstream.worker import Worker
    from cutstream.worker.engine import DynamicGraph, set_threads

__version__ = "0.2.0"
__all__ = ["AsyncClient", "Client", "DynamicGraph", "Worker", "__version__", "load", "picture", "replay", "set_threads"]

_HOMES = {
    "DynamicGraph": "cutstream.worker.engine",
    "Worker": "cutstream.worker",
    "set_threads": "cutstream.worker.engine",
    "picture": "cutstream.report.page.notebook",
}

moved.install()


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "cutstream.producer")), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
