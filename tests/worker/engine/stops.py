"""Stopping a call at chosen polls."""

from contextlib import contextmanager

from cutstream.worker.engine.compiling.interrupts import THREAD, Cancellation, Cancelled, look_at_next_poll


class _Countdown(Cancellation):
    def __init__(self, polls):
        super().__init__()
        self.polls = polls

    def check(self):
        self.polls -= 1
        if self.polls < 0:
            raise Cancelled("counted down")


@contextmanager
def stop_after(polls):
    """Let so many polls pass, and cancel at the next."""
    THREAD.pause = 0
    look_at_next_poll()
    try:
        with _Countdown(polls):
            yield
    finally:
        del THREAD.pause


def despite_stops(call, growth=1.2):
    """Stop `call` at ever later polls until it finishes. Return its result, and how often it was stopped."""
    polls = stops = 0
    while True:
        try:
            with stop_after(polls):
                return call(), stops
        except Cancelled:
            polls, stops = max(polls + 1, int(polls * growth)), stops + 1
