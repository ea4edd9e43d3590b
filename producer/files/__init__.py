"""Reads graphs, logs and their side tables from files.

`streams` gives bytes and lines, `formats` tells the format and parses it, `table` reads whatever has columns, and
`cells` converts those. `reader` yields the resulting changes, while `tally` counts them. `loading` applies them to a
graph, and `sides` reads the tables that go with it, through `side_table`.
"""

from cutstream.producer.files.errors import FileError
from cutstream.producer.files.loading import (
    Moment,
    apply_change,
    apply_in_turn,
    apply_update,
    as_changes,
    load,
    load_compared,
    moments,
    options_for,
)
from cutstream.producer.files.options import FORMATS, ReadOptions, SideFile
from cutstream.producer.files.reader import GraphReader, open_graph
from cutstream.producer.files.sides import (
    collected_warnings,
    read_candidates,
    read_clusters,
    read_columns,
    read_lists,
    read_loads,
    read_names,
    read_places,
    read_sites,
)

__all__ = [
    "FORMATS",
    "FileError",
    "GraphReader",
    "Moment",
    "ReadOptions",
    "SideFile",
    "apply_change",
    "apply_in_turn",
    "apply_update",
    "as_changes",
    "collected_warnings",
    "load",
    "load_compared",
    "moments",
    "open_graph",
    "options_for",
    "read_candidates",
    "read_clusters",
    "read_columns",
    "read_lists",
    "read_loads",
    "read_names",
    "read_places",
    "read_sites",
]
