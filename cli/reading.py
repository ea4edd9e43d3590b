"""The options that say how a graph's file is read."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace, _ArgumentGroup
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from functools import cache

from cutstream.cli import terminal
from cutstream.cli.options import at_least, seconds
from cutstream.producer.files import FORMATS, GraphReader, ReadOptions, SideFile, open_graph
from cutstream.producer.files.options import NONE, ZEROS


def add_places(parser: ArgumentParser | _ArgumentGroup) -> None:
    """Add --places, which `ask` has too."""
    about = "a table of vertices with longitude and latitude, or x and y"
    parser.add_argument("--places", metavar="FILE", help=about)


def add_reading(parser: ArgumentParser) -> None:
    """Add an option for each field of `ReadOptions` that a user may set."""
    add = parser.add_argument_group(
        "the graph in the file (a COLUMN is a title, a number from 1, or an attribute)"
    ).add_argument
    add("--source", metavar="COLUMN", action="append", help="one end of each edge; several, as A,B, join into a name")
    add("--target", metavar="COLUMN", action="append", help="the other end")
    add("--two-mode", action=BooleanOptionalAction, help="the two ends are different things, even if named alike")
    add("--where", metavar="CONDITION", action="append", help="only rows with in_service=true or 'p>=0.9'; repeatable")
    add("--keep-vertices", action=BooleanOptionalAction, help="keep the ends of the rows that --where leaves out")
    add("--multigraph", action="store_true", help="count parallel edges and weights")
    add("--weight", metavar="COLUMN", help="the weight of each edge; it makes a multigraph")
    add("--links", action="store_true", default=None, help="read each row as a link of its own")
    add("--id", metavar="COLUMN", action="append", help="read links, which have these ids")
    add("--capacity", metavar="COLUMN", help="read links, which have these capacities")
    add("--mirrored", action=BooleanOptionalAction, help="each edge is listed in both directions, and counts once")
    add("--merge-repeats", action="store_true", help="rows that repeat a pair are one edge, and need no warning")
    add("--parallel", metavar="COLUMN", help="read links, as many for each row as this says")
    add("--zero", choices=ZEROS, help="what a weight or a capacity of 0 means (default: absent)")
    add("--strip-ports", action=BooleanOptionalAction, help="read core1:Et1 as the device core1")
    add("--strip-domains", action=BooleanOptionalAction, help="read core1.example.net as the device core1")
    add("--time", metavar="COLUMN", help="when the row happened")
    add("--action", metavar="COLUMN", help="whether the row adds or removes its edge")
    add("--marks", action="store_true", help="the rows mark links, vertices or risk groups as down or up")
    add("--names", metavar="ATTRIBUTE", help="name the nodes by this, such as label, and not by their ids")

    group = parser.add_argument_group("attributes (options may follow a FILE, as in grid.xlsx,sheet=Buses,key=bus)")
    add = group.add_argument
    add("--sites", metavar="FILE", help="a table of vertices, with a column for each attribute")
    add("--risk", metavar="COLUMN", help="the risk groups of each link or site, separated by semicolons")
    about = "keep this column or attribute of the links or the nodes, or all; repeatable"
    add("--attribute", metavar="NAME", dest="attributes", action="append", help=about)
    add_places(group)

    add = parser.add_argument_group("the form of the file (by default, as its content shows)").add_argument
    add("--format", metavar="FORMAT", choices=FORMATS, help=", ".join(FORMATS))
    add("--sheet", metavar="NAME", help="the sheet of an Excel workbook, or several as A,B")
    add("--separator", metavar="SEP", help="a character, or tab, space, comma, semicolon or pipe")
    add("--header", action=BooleanOptionalAction, help="whether the first row names the columns")
    add("--skip", metavar="N", type=at_least(0), help="lines to skip before the table")
    add("--comments", metavar="MARKS", help="the characters that start a comment line, or none")
    add("--encoding", metavar="NAME", help="such as cp1252")
    add("--time-format", metavar="FORMAT", help="such as %%d/%%m/%%Y; or for numbers s, ms, us, ns or excel")


def add_window(parser: ArgumentParser, liftable: bool = False) -> _ArgumentGroup:
    """Add the options of a window. If it is `liftable`, `--window none` gives 0."""
    group = parser.add_argument_group("time (a TIME is seconds, or like 90s, 30m, 12h, 7d)")
    add = group.add_argument
    about = "an edge expires this long after it was last seen" + ("; none lifts the window" if liftable else "")
    add("--window", metavar="TIME", type=lambda text: 0 if liftable and text == "none" else seconds(text), help=about)
    add("--drop-isolated", action="store_true", help="a vertex goes when its last edge expires")
    add("--max-jump", metavar="TIME", type=seconds, help="refuse an event that is further ahead of the window's clock")
    return group


def read_options(arguments: Namespace, **settled: bool | None) -> ReadOptions:
    """Return how to read the file. `settled` holds the `ReadOptions` that the command decides. Raises ValueError."""
    if arguments.drop_isolated and not arguments.window:
        raise ValueError("--drop-isolated drops the vertices that a window leaves without edges, so it needs --window")
    if arguments.max_jump and not arguments.window:
        raise ValueError("--max-jump guards the clock of a window, so it needs --window")
    given = {field.name: getattr(arguments, field.name, None) for field in fields(ReadOptions)}
    timed = arguments.window or getattr(arguments, "every", None) or arguments.time not in (None, "none")
    given |= {"need_times": bool(timed), "multigraph": arguments.multigraph or arguments.weight not in (None, NONE)}
    if getattr(arguments, "load_column", None) and not getattr(arguments, "loads", None):
        given["titles"] = [arguments.load_column]  # so a graph format brings this attribute of its nodes
    given |= settled
    return ReadOptions(**{name: value for name, value in given.items() if value is not None})


@contextmanager
def opening(path: str, options: ReadOptions) -> Iterator[Callable[[], GraphReader]]:
    """Give a function that returns the file's reader, and opens the file at its first call.

    A command can so refuse a wrong call before it waits for a pipe, and yet look into the file if a question needs it.
    """
    with ExitStack() as stack:

        @cache
        def reader() -> GraphReader:
            opened = stack.enter_context(open_graph(path, options))
            terminal.note(f"Reading {opened.reading}")
            return opened

        yield reader


def side_paths(arguments: Namespace) -> list[str]:
    """Return the paths of the side tables among the reading options, which no output may overwrite."""
    return [str(SideFile.of(given).file) for given in (arguments.sites, arguments.places) if given is not None]
