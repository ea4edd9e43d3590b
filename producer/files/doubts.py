"""Spots names that are probably mistyped, or no names at all. They stay as they are: only the user can know."""

import re

from cutstream.producer.files.values import folded
from cutstream.protocol.model.names import Name
from cutstream.protocol.words import quoted

_COMPARED_NAMES = 50_000
_SUSPECT = re.compile(
    r"(?P<missing>(?i:null|nan|n/a|none|<na>)|\\N|)|(?P<rounded>\d[.,]\d+E\+\d\d)|(?P<comment>.+\s#\s.+)"
)
_SUSPICIONS = {
    "missing": "may stand for a missing value",
    "rounded": "may be a long number that a spreadsheet has rounded",
    "comment": "may end in a comment",
}


class NameDoubts:
    """Looks at a bounded number of names, so neither its time nor its memory grows with the file."""

    def __init__(self) -> None:
        self._integers = self._texts = 0
        self._spellings: dict[str, str] = {}
        self._alike: tuple[str, str] | None = None
        self._suspects: dict[str, str] = {}

    def add_integers(self, count: int) -> None:
        self._integers += count

    def add(self, names: list[Name]) -> None:
        for name in names:
            if self._texts >= _COMPARED_NAMES:
                return
            if isinstance(name, int):
                self._integers += 1
                continue
            self._texts += 1
            if match := _SUSPECT.fullmatch(name):
                self._suspects.setdefault(str(match.lastgroup), name)
            known = self._spellings.setdefault(folded(name), name)
            if known != name and len(name + known) > 2:
                self._alike = self._alike or (known, name)

    def notices(self) -> list[str]:
        notices = [
            f"{quoted(name)} is read as a name, but {_SUSPICIONS[kind]}" for kind, name in self._suspects.items()
        ]
        if not notices and 0 < 2 * self._texts <= self._integers and self._texts < _COMPARED_NAMES:
            text = next(iter(self._spellings.values()))
            notices.append(f"most names are integers, but {quoted(text)} is text, and equals none of them")
        if self._alike:
            notices.append(f"{quoted(self._alike[0])} and {quoted(self._alike[1])} look alike, but are two names")
        return notices
