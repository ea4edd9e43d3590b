"""What goes wrong with a file."""

from collections.abc import Iterator
from contextlib import contextmanager

from cutstream.protocol.words import escaped


class FileError(ValueError):
    """A file cannot be read, or not with certainty.

    Attributes:
        file: The file's name.
        line: The place of the fault, counted from 1, or None if no one place is at fault.
        problem: What is wrong, and what to do about it.
        unit: What `line` counts: "line", or in a format without lines "row", "item", "node" or "edge".
    """

    def __init__(self, file: str, line: int | None, problem: str, unit: str = "line") -> None:
        super().__init__(file, line, problem, unit)
        self.file, self.line, self.problem, self.unit = file, line, problem, unit

    def __str__(self) -> str:
        return escaped(f"{self.file}{'' if self.line is None else f' {self.unit} {self.line}'}: {self.problem}")


class Unreadable(Exception):
    """A problem found by code that does not know the file's name. It leaves this package as a `FileError`.

    `advice` names an option that only the graph's file has, so a side table gives other advice in its place.
    """

    def __init__(self, problem: str, line: int | None = None, advice: str | None = None) -> None:
        super().__init__(problem)
        self.problem, self.line, self.advice = problem, line, advice


class BadCell(Exception):
    """The cell in row `index` of a block's column cannot be converted."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index, self.problem = index, problem


def needs_extra(what: str, library: str, extra: str = "formats") -> str:
    """Return what to say when reading or writing `what` needs a library that is not installed."""
    return f"{what} needs {library}, which comes with the extra `{extra}`: pip install 'cutstream[{extra}]'"


@contextmanager
def library_errors(problem: str, line: int | None = None) -> Iterator[None]:
    """Turn whatever a library raises on damaged data into `Unreadable`. Its own words go into the {} of `problem`."""
    try:
        yield
    except (Unreadable, MemoryError):
        raise
    except Exception as error:
        raise Unreadable(problem.format(str(error).strip().partition("\n")[0][:200]), line) from None
