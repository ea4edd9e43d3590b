"""Holding back Ctrl-C and its like while structures disagree with each other."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# Programs give these three handlers that raise, to stop or to time out.
_HELD = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(signal, name)]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Deliver signals only after the block. Python would raise as a kernel returns, between two halves of a step."""
    arrived: list[int] = []
    handled = _HELD if threading.current_thread() is threading.main_thread() else []
    handlers = {number: handler for number in handled if callable(handler := signal.getsignal(number))}
    try:
        with ExitStack() as stack:
            for number, handler in handlers.items():
                stack.callback(signal.signal, number, handler)
                signal.signal(number, lambda number, frame: arrived.append(number))
            yield
    finally:
        for number in arrived:
            signal.raise_signal(number)
