"""The words that the command line shares with the rest of cutstream."""

from cutstream.protocol.words import count, edge, edges, escaped, is_date, listed, moment, name, names, size, span

__all__ = ["count", "edge", "edges", "escaped", "is_date", "listed", "moment", "name", "names", "size", "span"]
