"""Standing queries: which there are, when they are looked at, and their notices."""

from cutstream.worker.watches.registry import Watches

__all__ = ["Watches"]
