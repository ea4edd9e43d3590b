"""The hook through which a notebook shows a result.

Pictures are made in `report/`, which this package must not import. The top-level package therefore sets `painter`.
"""

from collections.abc import Callable

painter: Callable[[object], str] | None = None  # turns a result into HTML
