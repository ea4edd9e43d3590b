"""Finding and mending clusters: the tree of all groups, well-connected splits, and the seams of a cluster."""
