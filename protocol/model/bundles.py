"""The updates of several calls in one entry of the log, as a lingering client sends them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from cutstream.protocol.model.changes import Change, batch_of
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import checked_millionths


@dataclass(frozen=True, slots=True)
class Bundle:
    """Changes that apply in order, each whole or not at all. In a part that is `by_row`, each row is such a change."""

    parts: tuple[Change, ...]
    by_row: tuple[bool, ...]

    def calls(self) -> Iterator[Change]:
        """Yield the changes as their callers made them."""
        for part, by_row in zip(self.parts, self.by_row, strict=True):
            if by_row and isinstance(part, Update):
                yield from (_alone(part, row) for row in range(len(part)))
            else:
                yield part

    def apply(self, apply: Callable[[Change], object]) -> None:
        """Apply all at once, or else each that can be. Raises one ValueError for those that `apply` refused."""
        try:
            apply(batch_of(self.parts))
        except ValueError:
            self._apply_apart(apply)

    def _apply_apart(self, apply: Callable[[Change], object]) -> None:
        reasons, calls = [], list(self.calls())
        for number, change in enumerate(calls, 1):
            try:
                apply(change)
            except ValueError as error:
                reasons.append((number, error))
        if reasons:
            number, first = reasons[0]
            raise ValueError(
                f"{first} (update {number:,} of {len(calls):,} that were sent together; "
                f"{len(calls) - len(reasons):,} of them were applied)"
            )


def _alone(part: Update, row: int) -> Update:
    [update] = part.rows(slice(row, row + 1)).runs()
    if not update.decimal or update.weights is None:
        return update
    weights, decimal = checked_millionths(update.weights)
    return replace(update, weights=weights, decimal=decimal)
