"""How long to rest between the turns of a recurring request to Redis, so that it takes only a share of the time."""


class Rests:
    """The rests of one recurring request. Each is in proportion to the quickest of the last three turns.

    A single turn says little about what the request costs Redis: it may have waited for the garbage collector, for
    another thread or for a connection. So only a request that is slow three times in a row is made less often.

    Args:
        share: The share of the time that the turns may take.
        longest: The seconds that a rest may last.
    """

    def __init__(self, share: float, longest: float) -> None:
        self._share, self._longest = share, longest
        self._turns = 0.0, 0.0, 0.0  # seconds, oldest first

    def after(self, seconds: float) -> float:
        """Take in how many seconds a turn took, and return the seconds to rest for."""
        self._turns = *self._turns[1:], seconds
        return min(min(self._turns) / self._share, self._longest)
