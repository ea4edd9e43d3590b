"""Graph files as updates: tables and change logs, METIS, DIMACS, Matrix Market, GML and GraphML.

`source` gives bytes and `text` lines; `formats` picks the reader; `reader` counts what passes, and accounts for it.
"""

from cutstream.producer.files.clusters import read_clusters
from cutstream.producer.files.errors import FileError
from cutstream.producer.files.options import FORMATS, ReadOptions
from cutstream.producer.files.reader import GraphReader, apply_update, as_changes, load, open_graph

__all__ = [
    "FORMATS",
    "FileError",
    "GraphReader",
    "ReadOptions",
    "apply_update",
    "as_changes",
    "load",
    "open_graph",
    "read_clusters",
]
