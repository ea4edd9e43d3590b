"""The paper's method: random 2-out contractions vote on the edges to keep, and the forests contract the rest."""

from cutstream.worker.engine.algorithms.vote.sparsifier import VoteReport, contract
from cutstream.worker.engine.algorithms.vote.subgraphs import groups

__all__ = ["VoteReport", "contract", "groups"]
