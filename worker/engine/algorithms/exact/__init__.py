"""The first step of the exact method: shrinking a graph, in about one pass, without losing the cuts that are wanted.

The functions here read the store in place. They are given its `view`; `members`, the vertices to work on; `piece`, a
label for each vertex number, such that an edge counts only between equal labels and NONE is outside; and `degrees`, the
weighted degrees within the pieces. Start reading at `contraction`. What it leaves goes to the cut solver in `cuts`.
"""
