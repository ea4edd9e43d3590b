"""What goes wrong with a file."""

from cutstream.protocol.words import escaped


class FileError(ValueError):
    """A file cannot be read, or not with certainty. `line` counts from 1, and is None where no one line is at fault."""

    def __init__(self, file: str, line: int | None, problem: str) -> None:
        super().__init__(file, line, problem)
        self.file, self.line, self.problem = file, line, problem

    def __str__(self) -> str:
        return escaped(f"{self.file}{'' if self.line is None else f' line {self.line}'}: {self.problem}")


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
