"""The options that settle how a file is read. Whatever they leave open is worked out from the file."""

import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from cutstream.producer.files.conditions import Condition, parse_condition
from cutstream.protocol.model.names import is_integer, shown

Column: TypeAlias = str | int
FORMATS = (
    *("table", "parquet", "excel", "jsonl", "adjlist", "matrix", "sif", "metis", "dimacs", "mtx"),
    *("gml", "graphml", "gexf", "json", "pajek", "dot", "tgf", "gdf", "lgl"),
)
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
TIME_UNITS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}  # how many make a second
SPREADSHEET_DAYS = "excel"
NONE = "none"
ROLES = ("source", "target", "id", "weight", "capacity", "time", "action")
_JOINED_ROLES = ROLES[:3]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """A column is a header name or a number from 1; "none" turns off a `weight`, `time` or `action` column.

    `action` is the column that says whether a row adds or removes its edge. `skip` counts the lines above the table.
    `comments` holds the characters that start a comment line, or is "none". `time_format` is a `strptime` pattern or
    a unit. Updates carry weights only for a `multigraph`. They carry times with a `time` column, with `need_times`,
    which refuses a file without any, or with `use_times`, if the file clearly has some. `final_only` lets a
    change log without times be reordered into fewer updates, which leave the same graph but pass through other ones.
    With `mixed`, any change log comes as a few updates of the op "mixed", with times on its removals too.

    `source`, `target` and `id` may be several columns, whose cells join into one name. With `id`, `capacity` or
    `links`, the rows are links. Only rows that meet every condition of `where` are edges, and `keep_vertices` says
    whether the ends of the others are vertices. `two_mode` keeps the names of the two columns apart. `mirrored` counts
    once an edge that is listed from both ends. `names` is the attribute that names the nodes, `places` a table of
    their coordinates, and `sheet` the part of a workbook.
    """

    source: Column | Sequence[Column] | None = None
    target: Column | Sequence[Column] | None = None
    weight: Column | None = None
    time: Column | None = None
    action: Column | None = None
    id: Column | Sequence[Column] | None = None
    capacity: Column | None = None
    where: str | Sequence[str] = ()
    keep_vertices: bool | None = None
    two_mode: bool | None = None
    mirrored: bool | None = None
    names: str | None = None
    places: str | os.PathLike[str] | None = None
    sheet: str | int | None = None
    format: str | None = None
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    skip: int | None = None
    comments: str | None = None
    time_format: str | None = None
    multigraph: bool = False
    links: bool = False
    need_times: bool = False
    use_times: bool = False
    final_only: bool = False
    mixed: bool = False
    titles: Sequence[str] = ()  # of other columns that will be asked for, by which a header can be told

    def __post_init__(self) -> None:
        for role in ROLES:
            given = getattr(self, role)
            columns = self.columns(role) if role in _JOINED_ROLES else [given]
            if given is not None and not (columns and all(isinstance(at, str) or is_integer(at) for at in columns)):
                raise ValueError(f"--{role} takes a header name or a number from 1, not {shown(given)}")
        if self.capacity is not None and self.weight is not None:
            raise ValueError("--capacity and --weight both name the numbers on the links; give only --capacity")
        if self.keep_vertices is not None and not self.conditions:
            raise ValueError("--keep-vertices is about the rows that --where leaves out, so it needs --where")
        _ = self.conditions  # a bad one is refused now
        if self.format not in (None, *FORMATS):
            raise ValueError(f"--format takes one of {', '.join(FORMATS)}, not {shown(self.format)}")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n\0'):
            raise ValueError(f"--separator takes one character or {', '.join(SEPARATORS)}, not {shown(self.separator)}")
        if self.skip is not None and not (is_integer(self.skip) and self.skip >= 0):
            raise ValueError(f"--skip takes a number of lines, not {shown(self.skip)}")
        if self.time_format not in (None, SPREADSHEET_DAYS, *TIME_UNITS) and "%" not in str(self.time_format):
            choices = f"a pattern such as %d/%m/%Y, or one of {', '.join(TIME_UNITS)}, {SPREADSHEET_DAYS}"
            raise ValueError(f"--time-format takes {choices}, not {shown(self.time_format)}")
        if self.weight not in (None, NONE) and not self.weighted:
            raise ValueError("--weight needs --multigraph (multigraph=True), since a simple graph has no weights")
        if self.time == NONE and self.need_times:
            raise ValueError("--time none leaves no times for a window or a replay")
        if self.encoding is not None:
            try:
                io.TextIOWrapper(io.BytesIO(), self.encoding)
            except (LookupError, ValueError):
                raise ValueError(f"--encoding takes a name such as cp1251, not {shown(self.encoding)}") from None

    def columns(self, role: str) -> list[Column]:
        """Return the columns that are given for one of the `ROLES`."""
        given = getattr(self, role)
        return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]

    @cached_property
    def conditions(self) -> list[Condition]:
        return list(map(parse_condition, self.where if isinstance(self.where, list | tuple) else [self.where]))

    @property
    def as_links(self) -> bool:
        return self.links or self.id is not None or self.capacity is not None

    @property
    def weighted(self) -> bool:
        return self.multigraph or self.as_links

    @property
    def weight_role(self) -> str:
        """What the number on an edge is called: one of the `ROLES`."""
        return "capacity" if self.as_links and self.weight is None else "weight"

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
