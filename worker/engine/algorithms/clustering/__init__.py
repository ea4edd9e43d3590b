"""Finding and mending clusters.

A *group* is a maximal k-edge-connected subgraph. `nesting` gives the tree of the groups for every k, with the help of
`shells` and `levels`. `well_connected` splits clusters until each part's minimum cut suits its size, with the help of
`chunks`. `attaching` grows groups back into whole clusters, or builds them again under constraints. `balanced_cut`
finds a cluster's lightest cut between two large sides.

The arguments `view`, `members`, `piece` and `degrees` are as in `algorithms.exact`.
"""
