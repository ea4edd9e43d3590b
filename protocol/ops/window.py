"""The updates that set a graph's sliding window and move its clock. The clock is the latest event time so far."""

from cutstream.protocol.forms import Fields, Form, TextForm, as_flag, as_number, as_text
from cutstream.protocol.model.times import Advance, Duration, Moment, ResetClock, SetWindow, moment, window_change
from cutstream.protocol.ops import Receipt, Updater
from cutstream.protocol.packing import checked


class WindowMethods(Updater[Receipt]):
    """The methods for the window and the clock."""

    def set_window(
        self, length: Duration | None, drop_isolated: bool = False, max_jump: Duration | None = None
    ) -> Receipt:
        """Let every edge expire once it was last seen a while ago, in event time. Starting is linear in the edges.

        Args:
            length: How long an edge lasts: seconds, a timedelta, or a text such as "30m" or "7d". None lifts the
                window.
            drop_isolated: Whether a vertex goes with its last edge.
            max_jump: If given, an event that is more than this far ahead of the clock is refused.

        Raises:
            ValueError: `length` or `max_jump` is not a positive duration.

        >>> graph.set_window("1h", max_jump="1d")
        >>> graph.insert([("a", "b"), ("b", "c")], times=[0, 3600])
        >>> graph.edge_count
        1
        """
        return self.apply(window_change(length, bool(drop_isolated), max_jump))

    def advance(self, time: Moment) -> Receipt:
        """Move the clock on, so that edges expire although no new ones arrive. It costs their deletion.

        Args:
            time: Seconds, or a datetime. A time behind the clock changes nothing.

        Raises:
            ValueError: `time` is not a time, or is too far ahead of the clock; see `reset_clock`.

        >>> graph.set_window(60)
        >>> graph.insert([("a", "b")], times=0)
        >>> graph.advance(60)
        >>> graph.edge_count
        0
        """
        return self.apply(Advance(moment(time)))

    def reset_clock(self, time: Moment) -> Receipt:
        """Set the clock, also backwards or further ahead than `max_jump` allows.

        An edge that was seen after `time` counts as seen at `time`, and one that has expired stays gone. Going back is
        linear in the events within the window.

        Args:
            time: Seconds, or a datetime.

        Raises:
            ValueError: `time` is not a time.

        >>> graph.set_window(60)
        >>> graph.insert([("a", "b")], times=9000)
        >>> graph.reset_clock(100)
        >>> graph.clock, graph.edge_count
        (100.0, 1)
        """
        return self.apply(ResetClock(moment(time)))


def _read_window(fields: Fields) -> SetWindow:
    drop_isolated = checked(fields.get("drop_isolated", False), bool, "drop_isolated")
    return window_change(fields.get("length"), drop_isolated, fields.get("max_jump"))


def _write_window(window: SetWindow) -> Fields:
    """Leave `max_jump` out unless it is set, since version 1 of the protocol does not have that key."""
    guard = {} if window.max_jump is None else {"max_jump": window.max_jump}
    return {"length": window.seconds, "drop_isolated": window.drop_isolated, **guard}


_TIME = TextForm(needed={"time": as_number})
FORMS = {
    "set_window": Form(
        keys=("length", "drop_isolated", "max_jump"),
        read=_read_window,
        write=_write_window,
        text=TextForm(
            needed={"length": lambda text, name: None if text == "none" else text},
            optional={"drop_isolated": as_flag, "max_jump": as_text},
        ),
    ),
    "advance": Form(keys=("time",), read=lambda fields: Advance(moment(fields.get("time"))), text=_TIME),
    "reset_clock": Form(keys=("time",), read=lambda fields: ResetClock(moment(fields.get("time"))), text=_TIME),
}
