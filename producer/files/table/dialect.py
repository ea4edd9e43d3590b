"""A table's *dialect* is how its lines split into cells. This module splits them, and guesses it from a sample."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cutstream.producer.files.cells.column import NUMBER, PADDING
from cutstream.producer.files.cells.names import EMPTY_NAME, SPREADSHEET_ERROR
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import NONE, SEPARATORS, ReadOptions
from cutstream.protocol.words import quoted

SPACE = " "  # as a separator: any run of white space
WEIGHT_ATTRIBUTE = re.compile(r"'weight': ?(?:np\.\w+\()?'?([^,)}']*)")
_USUAL_COMMENT = "|".join(
    [
        rf"(?!{SPREADSHEET_ERROR.pattern})#",
        r"%(?![0-9A-F]{2}[^\s\d])",  # %C3%89cole is a name
        r"//[ \t]|```",
        r"[|+: ]*+(?:---|===)[-=|+:,; \t]*+(?![^\n])",  # a rule, as Markdown and database shells draw them
        r"\(\d+ rows?(?: affected)?\)(?![^\n])",
    ]
)
_COMMENT_SIGNS = ("#", "%", "//", "`", "---", "===", "(")  # every usual comment holds one of these
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\([^()]*\)(?!\S)|\S+)')
_ENCLOSED = re.compile(r'(?<![^\s,;|])(?:"[^"\n]*"|\([^()\n]*\)|\{[^{}\n]*\})')  # a separator in here splits nothing
_ATTRIBUTES = re.compile(r"[^{]+[\s,;|]\{('.*)?\}\s*")
_QUOTED = re.compile(r'"[^"]*+(?>(?:""[^"]*+)*)"')
_OWN_HEADER = re.compile(r"(\w+,)*(vertex|source,target)(,\w+)*")  # unquoted, as our own exports have it
_SNIFFED_LINES = 200
MAX_CELL_LENGTH = 1 << 22  # characters, of a quoted cell


class Record(NamedTuple):
    """A row's cells without their padding, or the text of a comment as one cell.

    `width` also counts the empty cells at the row's end, which `cells` leaves out.
    """

    line: int
    cells: list[str]
    is_comment: bool = False
    width: int = 0


class OpenQuote(Unreadable):
    """The lines ran out inside a quoted cell."""

    def __init__(self, line: int) -> None:
        super().__init__('a quote (") opens here and does not close; close it, or double it inside quotes', line)


@contextmanager
def _long_cells() -> Iterator[None]:
    """Let `csv` read cells up to our limit. Its own is one setting for the whole program, so that is put back."""
    before = csv.field_size_limit(MAX_CELL_LENGTH)
    try:
        yield
    finally:
        csv.field_size_limit(before)


@dataclass(frozen=True)
class Dialect:
    """The way in which a text table is written.

    Attributes:
        separator: The character between cells, or `SPACE`.
        comments: The characters that start a comment line, "none", or None for all the usual ones.
        attributes: All that follows the two names is one cell: a dictionary, as networkx writes it.
        empty_names: A cell "" is the empty name, as in our own exports, and only a cell without quotes is empty.
    """

    separator: str
    comments: str | None = None
    attributes: bool = False
    empty_names: bool = False

    @cached_property
    def comment(self) -> re.Pattern[str]:
        """The pattern that matches the start of a comment line."""
        signs = f"[{re.escape(self.comments)}]" if self.comments and self.comments != NONE else "(?!)"
        return re.compile(f"[ \t\ufeff]*(?:{_USUAL_COMMENT if self.comments is None else signs})")

    def comments_in(self, block: str, first_line: int) -> Iterator[Record]:
        """Yield the lines that start as comments do, quickly where there are few."""
        if not any(sign[0] in block and sign in block for sign in self.comments or _COMMENT_SIGNS):
            return
        text, line, done = f"\n{block}", first_line, 0
        for match in re.finditer(f"\n{self.comment.pattern}(?P<text>.*)", text):
            line, done = line + text.count("\n", done, match.start()), match.start()
            yield Record(line, [match["text"]], True)

    def records(self, lines: Iterable[str], first_line: int) -> Iterator[Record]:
        """Yield the comments, and the rows that are not blank, without their trailing empty cells."""
        numbered = enumerate(lines, first_line)
        for number, line in numbered:
            if mark := self.comment.match(line):
                yield Record(number, [line[mark.end() :]], True)
                continue
            cells = [cell.strip(PADDING) for cell in self._split(line.lstrip("\ufeff"), number, numbered)]
            width = len(cells)
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Record(number, cells, width=width)

    def _split(self, line: str, number: int, following: Iterator[tuple[int, str]]) -> list[str]:
        """Split one line into cells. A quoted cell with line breaks takes further lines from `following`."""
        if self.attributes and line.rstrip().endswith("}") and (brace := line.find("{")) > 0:
            return [*self._split(line[: brace - 1], number, iter(())), line[brace:]]
        if self.separator == SPACE:
            return self._split_spaced(line)
        if '"' not in line:
            return line.split(self.separator)
        if self.empty_names and '""' in line and not line.count('"') % 2:
            line = _QUOTED.sub(lambda cell: EMPTY_NAME if cell[0] == '""' else cell[0], line)
        taken = [line + "\n"]

        def lines() -> Iterator[str]:
            yield taken[0]
            for _, more in following:
                taken.append(more + "\n")
                yield taken[-1]
            raise OpenQuote(number)

        try:
            with _long_cells():
                cells = next(csv.reader(lines(), delimiter=self.separator, skipinitialspace=True))
                if len(taken) > 1:  # a stray quote must not swallow the rows up to the next one
                    next(csv.reader(taken, delimiter=self.separator, skipinitialspace=True, strict=True))
        except csv.Error as error:
            too_long = f'a quote (") opens here and does not close within the limit of {MAX_CELL_LENGTH:,} characters'
            raise Unreadable(too_long if "limit" in str(error) else OpenQuote(number).problem, number) from None
        return cells

    def _split_spaced(self, line: str) -> list[str]:
        """Split a line at white space. Quoted text and tuples stay whole, and a comment at the end is dropped."""
        if '"' in line or "(" in line:
            cells = [bare or inside.replace('""', '"') for inside, bare in _SPACED_CELL.findall(line)]
        else:
            cells = line.split()
        if "#" in line and "#" in (self.comments or "#"):
            return cells[: next((at for at in range(2, len(cells)) if cells[at].startswith("#")), None)]
        return cells

    def __str__(self) -> str:
        names = {character: f"{name}s" for name, character in SEPARATORS.items()}
        return f"separated by {names.get(self.separator) or quoted(self.separator)}"


def find_dialect(lines: list[str], options: ReadOptions, stated: str | None) -> Dialect:
    """Choose the separator that gives regular rows whose first two cells look most like names of one graph.

    Names may hold spaces, so white space has to do strictly better than a separator that most lines have. There is no
    choice if the options give a separator, or if the file has `stated` one in a first line such as "sep=;".
    """
    comment = Dialect(SPACE, options.comments).comment
    lines = [line for line in lines if line.strip(PADDING + ",;|") and not comment.match(line)][:_SNIFFED_LINES]
    attributes = 2 * sum(bool(_ATTRIBUTES.fullmatch(line)) for line in lines if "{" in line) > len(lines)
    settings = options.comments, attributes, bool(lines and _OWN_HEADER.fullmatch(lines[0]))
    if separator := options.delimiter or stated:
        return Dialect(separator, *settings)
    *delimited, spaced = (Dialect(separator, *settings) for separator in SEPARATORS.values())
    bare = _ENCLOSED.sub("", "\n".join(lines))
    delimited = [dialect for dialect in delimited if dialect.separator in bare]
    fits = {dialect: _fit(dialect, lines) for dialect in (*delimited, spaced)}
    usable = [dialect for dialect in delimited if fits[dialect].usable]
    if not usable:
        return spaced
    best = max(usable, key=fits.__getitem__)
    return spaced if fits[spaced].named > fits[best].named and fits[spaced].regular >= fits[best].regular else best


class _Fit(NamedTuple):
    """How well a dialect suits some lines. Of two fits, the greater is the better."""

    usable: bool  # most rows split, or most of the later ones, which are below any title
    named: int  # rows of the usual width that start with numbers, or with names that the other column has too
    regular: int  # rows of the usual width


def _fit(dialect: Dialect, lines: list[str]) -> _Fit:
    rows = []
    try:
        for record in dialect.records(lines, 1):
            rows.append(record.cells[: -1 if dialect.attributes and record.cells[-1][:1] == "{" else None])
    except Unreadable as error:
        rows += [line.split(dialect.separator) for line in lines[(error.line or 1) - 1 :]]
    split = [row for row in rows if len(row) > 1]
    trailing = bool(lines) and all(dialect.separator in line for line in lines)
    if not split:
        return _Fit(trailing, 0, 0)
    width = Counter(map(len, split)).most_common(1)[0][0]
    regular = [row for row in split if len(row) == width]
    shared = {row[0] for row in regular} & {row[1] for row in regular}
    named = sum(all(cell in shared or NUMBER.fullmatch(cell) for cell in row[:2]) for row in regular)
    later = rows[len(rows) // 2 :]
    usable = trailing or 2 * len(split) >= len(rows) or 2 * sum(len(row) > 1 for row in later) > len(later)
    return _Fit(usable, named, len(regular))
