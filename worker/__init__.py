"""The worker that serves a graph, and the engine inside it.

`Worker` is imported on first use, so that the engine needs no Redis client, and the embedded server no Numba.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cutstream.worker.worker import Worker

__all__ = ["Worker"]


def __getattr__(name: str) -> Any:
    if name != "Worker":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from cutstream.worker.worker import Worker

    return Worker
