"""The options that settle how a file is read. Whatever they leave open is worked out from the file."""

import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import IO, Any, TypeAlias

from cutstream.producer.files.cells.conditions import Condition, parse_condition
from cutstream.producer.files.cells.times import SPREADSHEET_DAYS, TIME_UNITS
from cutstream.protocol.model.names import is_integer, shown

Column: TypeAlias = str | int
File: TypeAlias = str | os.PathLike[str] | IO[bytes]
FORMATS = (
    *("table", "parquet", "excel", "jsonl", "adjlist", "matrix", "sif", "metis", "dimacs", "mtx"),
    *("gml", "graphml", "gexf", "json", "pajek", "dot", "tgf", "gdf", "lgl"),
    *("matpower", "pandapower", "epanet", "geojson"),
)
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
ZEROS = ("absent", "unlimited")
NONE, ALL = "none", "all"
ROLES = ("source", "target", "id", "weight", "capacity", "time", "action")
_JOINED_ROLES = ROLES[:3]


@dataclass(frozen=True)
class SideFile:
    """A table that goes with a graph, such as one of sites or of loads, and how to read it.

    Attributes:
        file: A path, or a file opened in binary mode.
        key: The column that names the vertex.
        value: The column of the load, the cost or the cluster.
        source, target: The columns of the two ends, in a table of candidate links.
        reading: Further `ReadOptions` by name, such as `sheet`, `encoding` or `where`.
    """

    file: File
    key: Column | None = None
    value: Column | None = None
    source: Column | None = None
    target: Column | None = None
    reading: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, given: "File | SideFile", **options: Any) -> "SideFile":
        """Return the side file that `given` stands for, with those of the `options` that are not None.

        A path may be followed by options, as in "grid.xlsx,sheet=Loads,key=bus", unless a file has that whole name.
        """
        options = {name: value for name, value in options.items() if value is not None}
        if isinstance(given, str | os.PathLike):
            given = os.path.expanduser(given)
            given, *written = [given] if os.path.exists(given) else _SIDE_OPTION.split(given)
            for name, value in zip(written[::2], written[1::2], strict=True):
                number = int(value) if value.isdecimal() else value
                options[name] = {"header": value in ("yes", "true"), "skip": number}.get(name, value)
        side = given if isinstance(given, SideFile) else cls(given)
        columns = {each.name: options.pop(each.name) for each in fields(cls)[1:-1] if each.name in options}
        return replace(side, **columns, reading=side.reading | options)


_SIDE_OPTION = re.compile(r",(key|value|source|target|sheet|where|encoding|separator|header|skip|comments)=")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a graph's file. A column is a title, a number from 1, or in a graph format an attribute's name.

    Attributes:
        source, target: The two ends. Each may be several columns, whose cells join into one name.
        weight: The weight of each edge, or "none". It needs `multigraph` or `links`.
        time: When each row happened, or "none".
        action: Whether each row adds or removes its edge, or "none".
        id: The id of each link, in one column or several. It makes the rows links.
        capacity: The capacity of each link. It makes the rows links.
        risk: The risk groups of each link or site, separated by semicolons. It makes the rows links.
        parallel: The number of parallel links for which each row stands, or "none". It makes the rows links.
        zero: What a weight or a capacity of 0 means: "absent", as by default, or "unlimited".
        marks: The rows mark links, vertices or risk groups as down or up.
        where: Conditions such as "in_service=true". Only rows that meet them all are edges.
        keep_vertices: Whether the ends of the rows that `where` leaves out are vertices.
        two_mode: Whether the two ends name different things, even where they are spelled alike.
        mirrored: Whether an edge is listed from both of its ends, and counts once.
        merge_repeats: Rows that repeat a pair are meant as one edge, and need no warning.
        strip_ports, strip_domains: Whether core1:Et1 and core1.example.net name the device core1.
        names: The attribute that names the nodes, in place of their ids.
        attributes: Further columns or attributes that become attributes of the links or the vertices, or "all".
        sites: A table of the vertices' attributes, one a column.
        places: A table of the vertices' coordinates.
        sheet: The sheet of a workbook, by name or number. Several names may stand between commas.
        format: One of `FORMATS`.
        separator: One character, or one of the names in `SEPARATORS`.
        header: Whether the first row holds titles.
        encoding: The name of a Python codec, such as "cp1251".
        skip: The number of lines above the table.
        comments: The characters that start a comment line, or "none".
        time_format: A `strptime` pattern, one of the `TIME_UNITS`, or "excel".
        multigraph: The updates carry weights.
        links: Whether each row is a link. None leaves it to the format: a grid's rows are links, and others are not.
        need_times: The updates carry times, and a file without any is refused.
        use_times: The updates carry times if the file clearly has some.
        final_only: A log without times may be reordered into fewer updates, which leave the same graph in the end.
        mixed: A log comes as a few updates of the op "mixed", with times on its removals too.
        has_links: The graph has its links already, so a log of `marks` does not add those whose ends it gives.
        titles: Titles by which a header can be told. Attributes with these names are read if the file has them.

    Raises:
        ValueError: An option has a value that it does not take, or contradicts another.
    """

    source: Column | Sequence[Column] | None = None
    target: Column | Sequence[Column] | None = None
    weight: Column | None = None
    time: Column | None = None
    action: Column | None = None
    id: Column | Sequence[Column] | None = None
    capacity: Column | None = None
    risk: Column | None = None
    parallel: Column | None = None
    zero: str | None = None
    marks: bool = False
    where: str | Sequence[str] = ()
    keep_vertices: bool | None = None
    two_mode: bool | None = None
    mirrored: bool | None = None
    merge_repeats: bool = False
    strip_ports: bool | None = None
    strip_domains: bool | None = None
    names: str | None = None
    attributes: str | Sequence[str] = ()
    sites: File | SideFile | None = None
    places: File | SideFile | None = None
    sheet: str | int | None = None
    format: str | None = None
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    skip: int | None = None
    comments: str | None = None
    time_format: str | None = None
    multigraph: bool = False
    links: bool | None = None
    need_times: bool = False
    use_times: bool = False
    final_only: bool = False
    mixed: bool = False
    has_links: bool = False
    titles: Sequence[str] = ()

    def __post_init__(self) -> None:
        for role in (*ROLES, "risk", "parallel"):
            given = getattr(self, role)
            columns = self.columns(role) if role in _JOINED_ROLES else [given]
            if given is not None and not (columns and all(isinstance(at, str) or is_integer(at) for at in columns)):
                raise ValueError(f"--{role} takes a header name or a number from 1, not {shown(given)}")
        if self.capacity is not None and self.weight is not None:
            raise ValueError("--capacity and --weight both name the numbers on the links; give only --capacity")
        if not self.conditions and self.keep_vertices is not None:
            raise ValueError("--keep-vertices is about the rows that --where leaves out, so it needs --where")
        for option, choices in (("format", FORMATS), ("zero", ZEROS)):
            if getattr(self, option) not in (None, *choices):
                raise ValueError(f"--{option} takes one of {', '.join(choices)}, not {shown(getattr(self, option))}")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n\0'):
            raise ValueError(f"--separator takes one character or {', '.join(SEPARATORS)}, not {shown(self.separator)}")
        if self.skip is not None and not (is_integer(self.skip) and self.skip >= 0):
            raise ValueError(f"--skip takes a number of lines, not {shown(self.skip)}")
        if self.time_format not in (None, SPREADSHEET_DAYS, *TIME_UNITS) and "%" not in str(self.time_format):
            formats = f"a pattern such as %d/%m/%Y, or one of {', '.join(TIME_UNITS)}, {SPREADSHEET_DAYS}"
            raise ValueError(f"--time-format takes {formats}, not {shown(self.time_format)}")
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
        """Return the columns that an option such as "source" or "attributes" gives, as a list."""
        given = getattr(self, role)
        return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]

    @cached_property
    def conditions(self) -> list[Condition]:
        """The conditions of `where`."""
        return list(map(parse_condition, self.columns("where")))

    @property
    def as_links(self) -> bool:
        """Whether the options make the rows links."""
        named = (self.id, self.capacity, self.risk, None if self.parallel == NONE else self.parallel)
        return bool(self.links) or self.marks or any(column is not None for column in named)

    @property
    def weighted(self) -> bool:
        """Whether the graph counts parallel edges, and the numbers on them."""
        return self.multigraph or self.as_links

    @property
    def weight_role(self) -> str:
        """The option that names the number on an edge: "capacity" or "weight"."""
        return "capacity" if self.as_links and self.weight is None else "weight"

    @property
    def delimiter(self) -> str | None:
        """The character that `separator` stands for."""
        if self.separator is None:
            return None
        return "\t" if self.separator == r"\t" else SEPARATORS.get(self.separator, self.separator)

    @property
    def requires_times(self) -> bool:
        """Whether a file without times is refused."""
        return self.need_times or self.time not in (None, NONE)

    @property
    def wants_times(self) -> bool:
        """Whether the updates carry times, if the file has any."""
        return self.requires_times or (self.use_times and self.time != NONE)
