"""How `cohesive_blocks` is typed on the command line, and how its blocks are shown."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Block, CohesiveBlocks
from cutstream.protocol.words import count
from cutstream.report.details import Cell, Detail, Rows
from cutstream.report.pictures import Marks, Nesting, Picture
from cutstream.report.view import Answer, Surroundings, View

_COLUMNS = ("Block", "k", "Vertices", "Inside", "Members", "Shared")


class CohesiveBlocksView(View[CohesiveBlocks]):
    summary = "the sets that stay connected whichever K - 1 vertices they lose, for K or every K"
    value = "[=K]"

    def sentence(self, answer: Answer[CohesiveBlocks]) -> str:
        blocks, k = answer.result.blocks, answer.result.k
        if not blocks:
            return f"{answer.where} has " + ("no edges, and so no block" if k is None else f"no block for k = {k}")
        found = f"{answer.where} has {count(len(blocks), 'cohesive block')}"
        if k is not None:
            return f"{found} for k = {k}, with {len(answer.result.cohesion()):,} of its {answer.result.size:,} vertices"
        tightest = max(blocks, key=lambda block: block.k)
        return f"{found}, up to k = {tightest.k} for {count(len(tightest.vertices), 'vertex')}"

    def details(self, answer: Answer[CohesiveBlocks]) -> Iterator[Detail]:
        """List the tightest blocks first."""
        blocks, rows = answer.result.blocks, _rows(answer.result.blocks)
        tightest = sorted(range(len(rows)), key=lambda index: -blocks[index].k)
        yield Rows("block", "Blocks", _COLUMNS, [rows[index] for index in tightest], _line)

    def picture(self, answer: Answer[CohesiveBlocks], around: Surroundings) -> Iterator[Picture]:
        if blocks := answer.result.blocks:
            levels, parents = [block.k for block in blocks], [block.parent for block in blocks]
            yield Nesting("The tree of the blocks", levels, parents, [len(block.vertices) for block in blocks])
            yield Marks(keys=[("path", "the chosen block"), ("weak", "shared with a block beside it")])

    def page_details(self, answer: Answer[CohesiveBlocks], around: Surroundings) -> Iterator[Detail]:
        yield Rows(
            "block", "Blocks", _COLUMNS, _rows(answer.result.blocks), _line, {"Members": "path", "Shared": "weak"}
        )


def _rows(blocks: Sequence[Block]) -> list[Sequence[Cell]]:
    """Return a row for each block. Its last cell has the members that are also in another block of the same parent."""
    memberships = Counter((block.parent, vertex) for block in blocks for vertex in block.vertices)

    def row(index: int, block: Block) -> Sequence[Cell]:
        shared: list[Name] = [vertex for vertex in block.vertices if memberships[block.parent, vertex] > 1]
        parent = "" if block.parent is None else str(block.parent)
        return str(index), block.k, len(block.vertices), parent, block.vertices, shared

    return [row(index, block) for index, block in enumerate(blocks)]


def _line(block: str, k: str, size: str, parent: str, members: str, shared: str) -> str:
    inside = f", inside block {parent}" if parent else ""
    overlap = f"\n  shared with a block beside it: {shared}" if shared else ""
    return f"block {block} (k = {k}, {size} vertices{inside}): {members}{overlap}"


VIEW = CohesiveBlocksView()
