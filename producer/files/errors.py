"""What goes wrong with a file."""

from cutstream.protocol.words import escaped


class FileError(ValueError):
    """A file cannot be read, or not with certainty.

    `line` counts from 1, and is None where no one line is at fault. In a format without lines it counts the `unit`.
    """

    def __init__(self, file: str, line: int | None, problem: str, unit: str = "line") -> None:
        super().__init__(file, line, problem, unit)
        self.file, self.line, self.problem, self.unit = file, line, problem, unit

    def __str__(self) -> str:
        return escaped(f"{self.file}{'' if self.line is None else f' {self.unit} {self.line}'}: {self.problem}")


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


def needs_extra(what: str, library: str) -> str:
    """Return what to say when a library of the extra `formats` is missing."""
    return f"{what} needs {library}, which comes with the extra `formats`: pip install 'cutstream[formats]'"
