"""Ctrl-C, SIGTERM and SIGHUP all end a command by KeyboardInterrupt, so that a private server is cleaned up."""

import _thread
import signal
import sys
import threading
from types import FrameType

_AGAIN_AFTER = 0.05  # seconds after which a signal is sent again, if its exception was dropped
ENDING = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def heed_signals() -> None:
    """Install the signal handlers. A signal that is being ignored, as under nohup, stays so."""
    received = signal.SIGINT

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal received
        received = signal.Signals(number)
        raise KeyboardInterrupt

    def repeat_if_lost(lost: "sys.UnraisableHookArgs") -> None:
        """Send the signal again if Python dropped its exception, as it does in a finalizer or a callback from C."""
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(_AGAIN_AFTER, _send_to_main_thread, [received]).start()
        else:
            sys.__unraisablehook__(lost)

    sys.unraisablehook = repeat_if_lost
    for number in ENDING:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interrupt)


def interrupt_command() -> None:
    """From another thread, make the main thread raise KeyboardInterrupt, by a signal that is not being ignored."""
    if heeded := [number for number in ENDING if callable(signal.getsignal(number))]:
        _send_to_main_thread(heeded[0])


def _send_to_main_thread(number: signal.Signals) -> None:
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, number)  # this ends a wait too
    else:
        _thread.interrupt_main(number)
