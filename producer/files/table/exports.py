"""Tables whose writers are known to mean more than their titles say: KONECT, Splink and Neo4j."""

import re

from cutstream.producer.files.table.layout import Layout

_KONECT = re.compile(r"\s*(sym|asym|bip)\s+(\w+)\s*")
_KONECT_ROLES = {"positive": "weight", "posweighted": "weight", "multiposweighted": "weight", "dynamic": "action"}
_NEO4J_NODES = {"_start": "_id", "start.id": "id"}  # APOC's CSV and JSON have rows of nodes among those of edges
_NEO4J_END = re.compile(r".*:(?:START|END)_ID\((.+)\)")


def konect_role(layout: Layout) -> str | None:
    """Return the meaning of the third column, which a KONECT file states in its first comment."""
    kind = _KONECT.fullmatch(layout.comments[0]) if layout.comments else None
    return _KONECT_ROLES.get(kind[2]) if kind else None


def is_bipartite_konect(layout: Layout) -> bool:
    kind = _KONECT.fullmatch(layout.comments[0]) if layout.comments else None
    return kind is not None and kind[1] == "bip"


def known_ends(layout: Layout) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    """Return the ends of a table in which they are fixed. Splink numbers the records of each dataset apart."""
    header = [title.lower() for title in layout.header]
    ids = [title[:-2] for title in header if title.endswith("_l") and f"{title[:-2]}_r" in header]
    if "source_dataset" in ids and len(ids) > 1:
        ids.remove("source_dataset")
        key = "unique_id" if "unique_id" in ids else ids[0]  # Splink writes the id before the compared fields
        left, right = ((header.index(f"source_dataset_{side}"), header.index(f"{key}_{side}")) for side in "lr")
        return left, right
    for start in _NEO4J_NODES:
        if {start, end := start.replace("start", "end")} <= set(header):
            return (header.index(start),), (header.index(end),)
    return None


def record_columns(layout: Layout, vertex: int) -> tuple[int, ...]:
    """Return the columns that name a record in a table about records, as `known_ends` names it in one of pairs."""
    header = [title.lower() for title in layout.header]
    is_apart = "source_dataset" in header and header.index("source_dataset") != vertex
    return (header.index("source_dataset"), vertex) if is_apart else (vertex,)


def vertex_column(layout: Layout, source: tuple[int, ...]) -> int | None:
    """Return the column that names a node in the rows that have no ends, if the table has such rows."""
    title = _NEO4J_NODES.get(layout.title(source[0]))
    return layout.header.index(title) if title and title in layout.header else None


def id_spaces(layout: Layout, source: int, target: int) -> tuple[str, str] | None:
    """Return the two sets of ids that titles such as :START_ID(Person) and :END_ID(Movie) name."""
    start, end = (_NEO4J_END.fullmatch(layout.title(index)) for index in (source, target))
    return (start[1], end[1]) if start and end and start[1] != end[1] else None
