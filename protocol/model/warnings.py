"""Warnings: doubts about an input or a question, such as an unknown name or a column that was guessed.

A warning is one or two full sentences. It travels with the answer, in the result's `warnings`. A Python caller also
gets it as an `InputWarning`, and a caller who asked for `strict` gets a ValueError in place of the answer.
"""

import sys
import warnings
from collections.abc import Sequence

from cutstream.protocol.model.names import Name

_LEAST_LIKENESS = 0.6  # of a suggestion to the mistyped name, from 0 (nothing in common) to 1 (the same)


class InputWarning(UserWarning):
    """cutstream has answered, but doubts the input or the question. `strict=True` makes this a ValueError."""


def raise_or_warn(doubts: Sequence[str], strict: bool = False) -> None:
    """Raise ValueError with all the `doubts` if `strict`. Otherwise issue each as an `InputWarning`."""
    if doubts and strict:
        raise ValueError(" ".join(doubts))
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=_frames_to_caller())


def _frames_to_caller() -> int:
    """Count the stack frames up to the user's own code, so that a warning points at the user's line."""
    frame, count = sys._getframe(1), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("cutstream."):
        frame, count = frame.f_back, count + 1
    return count


def nearest(name: Name, candidates: Sequence[Name]) -> int | None:
    """Return the index of the candidate that `name` is most likely a misspelling of, or None if none is close.

    Case is ignored. Only text is compared, because the number 17 is no misspelling of 71.
    """
    from rapidfuzz import distance, process

    if not isinstance(name, str):
        return None
    texts = [candidate.casefold() if isinstance(candidate, str) else None for candidate in candidates]
    likeness = distance.OSA.normalized_similarity
    found = process.extractOne(name.strip().casefold(), texts, scorer=likeness, score_cutoff=_LEAST_LIKENESS)
    return None if found is None else found[2]
