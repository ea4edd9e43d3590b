"""Ctrl-C, SIGTERM and SIGHUP all end a command by KeyboardInterrupt, so that a private server is cleaned up."""

import signal
import sys
import threading
from types import FrameType

_AGAIN_AFTER = 0.05  # seconds


def heed_signals() -> None:
    """Install the handlers. A signal that is being ignored, as under nohup, stays so."""
    received = signal.SIGINT

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal received
        received = signal.Signals(number)
        raise KeyboardInterrupt

    def repeat_if_lost(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that arises in a finalizer, or in one of the compiler's callbacks."""
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(_AGAIN_AFTER, signal.pthread_kill, (threading.get_ident(), received)).start()
        else:
            sys.__unraisablehook__(lost)

    sys.unraisablehook = repeat_if_lost
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interrupt)
