"""The worker's side of watches. `registry` holds them, and `lookahead` finds the entries that cannot change them."""

from cutstream.worker.watches.registry import Watches

__all__ = ["Watches"]
