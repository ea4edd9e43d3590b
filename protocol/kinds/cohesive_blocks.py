"""The query `cohesive_blocks`: the sets of vertices that stay connected whichever few of their members they lose."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, Unpack

from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import ScopedResult, Table
from cutstream.protocol.watches.tracking import Tracker


@dataclass
class Block:
    """A maximal set of more than `k` vertices that stays connected, by its own edges, without any k - 1 of them.

    Attributes:
        vertices: Its sorted names.
        k: The largest k for which it is such a set. That is its vertex connectivity.
        parent: The index of the block for the next lower k that holds it, or None if the answer has no such block.
    """

    vertices: list[Name]
    k: int
    parent: int | None


@dataclass(kw_only=True, repr=False)
class CohesiveBlocks(ScopedResult):
    """The cohesive blocks of a graph. Unlike the groups of `kecs`, they may overlap.

    Attributes:
        k: The k that was asked for, or None if the blocks are those for every k.
        blocks: Each distinct block once. The largest come first, so each comes after its parent.
    """

    kind = "cohesive-blocks"
    k: int | None = None
    blocks: Deferred[list[Block]] = Deferred()

    def to_fields(self) -> dict[str, Any]:
        return {**super().to_fields(), "blocks": [dict(vars(block)) for block in self.blocks]}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        blocks = [Block(block["vertices"], block["k"], block["parent"]) for block in values["blocks"]]
        return super().from_fields({**values, "blocks": blocks})

    def cohesion(self) -> dict[Name, int]:
        """Map each vertex that is in a block to the largest k of its blocks.

        >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> graph.cohesive_blocks().cohesion()
        {'a': 2, 'b': 2, 'c': 2, 'd': 1}
        """
        rising = sorted(self.blocks, key=lambda block: block.k)
        return {vertex: block.k for block in rising for vertex in block.vertices}

    def table(self) -> Table:
        """Return a row for each vertex of each block, with the block's index, its k and the index of its parent."""
        numbered = enumerate(self.blocks)
        rows = [(vertex, index, block.k, block.parent) for index, block in numbered for vertex in block.vertices]
        return Table(("vertex", "block", "k", "parent"), rows)

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        if self.k is None:
            return "highest cohesion", max((block.k for block in self.blocks), default=0)
        return "blocks", len(self.blocks)

    def _summary(self) -> str:
        sizes = shown([len(block.vertices) for block in self.blocks])
        return f"{len(self.blocks)} blocks, sizes={sizes}, k={shown([block.k for block in self.blocks])}"


@method(CohesiveBlocks)
def cohesive_blocks(self: Asker, k: int | None = None, **options: Unpack[QueryOptions]) -> Any:
    """Find the maximal sets of more than k vertices that stay connected whichever k - 1 of those vertices they lose.

    Only the edges inside a set count, and their weights do not. Each k that has blocks of its own costs some readings
    of those blocks' edges, and a short flow for a few of their vertices.

    Args:
        k: Give only the blocks for this k. Each still has its own `k`, which may be larger, and has no `parent`. By
            default the blocks for every k from 1 up are given.
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "e"), ("e", "c")])
    >>> [("".join(block.vertices), block.k, block.parent) for block in graph.cohesive_blocks().blocks]
    [('abcde', 1, None), ('abc', 2, 0), ('cde', 2, 0)]
    """
    return self._ask("cohesive-blocks", k=k, **options)


KIND = Kind(result=CohesiveBlocks, tracker=Tracker(), arguments={"k": Argument(arguments.count(1))})
