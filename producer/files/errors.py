"""What goes wrong with a file, and how its text is shown in a message."""

from collections.abc import Iterable

_LONGEST_SHOWN = 60


class FileError(ValueError):
    """A file cannot be read, or not with certainty. `line` counts from 1, and is None where no one line is at fault."""

    def __init__(self, file: str, line: int | None, problem: str) -> None:
        super().__init__(file, line, problem)
        self.file, self.line, self.problem = file, line, problem

    def __str__(self) -> str:
        return printable(f"{self.file}{'' if self.line is None else f' line {self.line}'}: {self.problem}")


class Unreadable(Exception):
    """A problem found by code that does not know the file's name. It leaves this package as a `FileError`.

    `option` is advice about an option that only a graph's file has.
    """

    def __init__(self, problem: str, line: int | None = None, option: str | None = None) -> None:
        super().__init__(problem)
        self.problem, self.line, self.option = problem, line, option


class BadCell(Exception):
    """The cell at `index` of a column cannot be converted."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index, self.problem = index, problem


def printable(text: str) -> str:
    """Escape whatever a terminal would act on, or hide."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def quoted(text: object) -> str:
    """Return a value from the file as it appears in a message: in quotes, and short."""
    whole = str(text)
    return f'"{whole}"' if len(whole) <= _LONGEST_SHOWN else f'"{whole[:_LONGEST_SHOWN]}..."'


def listed(items: Iterable[str], most: int = 8) -> str:
    """Join items with commas, leaving out those past `most`."""
    every = list(items)
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def counted(count: int, noun: str) -> str:
    """Return "1 loop" or "2,000 loops"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
