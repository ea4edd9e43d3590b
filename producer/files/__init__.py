"""Graph files as updates.

`streams` gives bytes and lines, `formats` picks the reader, and `table` reads whatever has columns. `reader` counts
what passes, and accounts for it. `columns` and `clusters` read the tables that go with a graph.
"""

from cutstream.producer.files.clusters import read_clusters
from cutstream.producer.files.columns import read_columns, read_places
from cutstream.producer.files.errors import FileError
from cutstream.producer.files.loading import apply_in_turn, apply_update, as_changes, load, options_for
from cutstream.producer.files.options import FORMATS, ReadOptions
from cutstream.producer.files.reader import GraphReader, open_graph

__all__ = [
    "FORMATS",
    "FileError",
    "GraphReader",
    "ReadOptions",
    "apply_in_turn",
    "apply_update",
    "as_changes",
    "load",
    "open_graph",
    "options_for",
    "read_clusters",
    "read_columns",
    "read_places",
]
