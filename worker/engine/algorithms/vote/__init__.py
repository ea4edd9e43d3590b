"""The method "vote", from *Efficient Contractions of Dynamic Graphs* by Henzinger, Kosinas, Münk and Räcke.

Random contractions, the *trials*, vote on the edges to keep, and all other edges are contracted. docs/paper.md
describes it, and "the paper" in this package and in `forests` means that one.
"""

from cutstream.worker.engine.algorithms.vote.sparsifier import VoteReport, contract
from cutstream.worker.engine.algorithms.vote.subgraphs import groups

__all__ = ["VoteReport", "contract", "groups"]
