"""The worker's side of watches: `registry` holds them, and `lookahead` spares the prompt ones most of their looks."""

from cutstream.worker.watches.registry import Watches

__all__ = ["Watches"]
