"""The options that settle how a file is read. Whatever they leave open is worked out from the file."""

import io
from dataclasses import dataclass

from cutstream.protocol.model.names import is_integer, shown

FORMATS = ("table", "metis", "dimacs", "mtx", "gml", "graphml")
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
TIME_UNITS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}  # how many make a second
SPREADSHEET_DAYS = "excel"
NONE = "none"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """A column is a header name or a number from 1; "none" turns off a `weight`, `time` or `action` column.

    `action` is the column that says whether a row adds or removes its edge. `skip` counts the lines above the table.
    `comments` holds the characters that start a comment line, or is "none". `time_format` is a `strptime` pattern or
    a unit. Updates carry weights only for a `multigraph`. They carry times with a `time` column, with `need_times`,
    which refuses a file without any, or with `use_times`, if the file clearly has some. `final_only` lets a
    change log without times be reordered into fewer updates, which leave the same graph but pass through other ones.
    """

    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | None = None
    time: str | int | None = None
    action: str | int | None = None
    format: str | None = None
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    skip: int | None = None
    comments: str | None = None
    time_format: str | None = None
    multigraph: bool = False
    need_times: bool = False
    use_times: bool = False
    final_only: bool = False

    def __post_init__(self) -> None:
        for role in ("source", "target", "weight", "time", "action"):
            column = getattr(self, role)
            if not (column is None or isinstance(column, str) or is_integer(column)):
                raise ValueError(f"--{role} takes a header name or a number from 1, not {shown(column)}")
        if self.format not in (None, *FORMATS):
            raise ValueError(f"--format takes one of {', '.join(FORMATS)}, not {shown(self.format)}")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n\0'):
            raise ValueError(f"--separator takes one character or {', '.join(SEPARATORS)}, not {shown(self.separator)}")
        if self.skip is not None and not (is_integer(self.skip) and self.skip >= 0):
            raise ValueError(f"--skip takes a number of lines, not {shown(self.skip)}")
        if self.time_format not in (None, SPREADSHEET_DAYS, *TIME_UNITS) and "%" not in str(self.time_format):
            choices = f"a pattern such as %d/%m/%Y, or one of {', '.join(TIME_UNITS)}, {SPREADSHEET_DAYS}"
            raise ValueError(f"--time-format takes {choices}, not {shown(self.time_format)}")
        if self.weight not in (None, NONE) and not self.multigraph:
            raise ValueError("--weight needs --multigraph (multigraph=True), since a simple graph has no weights")
        if self.time == NONE and self.need_times:
            raise ValueError("--time none leaves no times for a window or a replay")
        if self.encoding is not None:
            try:
                io.TextIOWrapper(io.BytesIO(), self.encoding)
            except (LookupError, ValueError):
                raise ValueError(f"--encoding takes a name such as cp1251, not {shown(self.encoding)}") from None

    @property
    def delimiter(self) -> str | None:
        """The character that `separator` stands for."""
        if self.separator is None:
            return None
        return "\t" if self.separator == r"\t" else SEPARATORS.get(self.separator, self.separator)

    @property
    def requires_times(self) -> bool:
        return self.need_times or self.time not in (None, NONE)

    @property
    def wants_times(self) -> bool:
        return self.requires_times or (self.use_times and self.time != NONE)
