"""Cohesive blocks: the maximal k-vertex-connected subgraphs.

A *block for k* is a maximal set of more than k vertices that stays connected, by its own edges, after the loss of any
k - 1 of them. Two blocks for one k share fewer than k vertices, and each lies inside one block for k - 1.

`biconnected` finds the blocks for 1 and 2 in linear time. `vertex_cuts` examines the sets in which further blocks may
lie, and `hierarchy` repeats that until only blocks are left.
"""
