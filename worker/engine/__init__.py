"""Graphs in this process, without Redis."""

from cutstream.worker.engine.compiling.threads import set_threads
from cutstream.worker.engine.graph import DynamicGraph
from cutstream.worker.engine.warm_up import warm_up

__all__ = ["DynamicGraph", "set_threads", "warm_up"]
