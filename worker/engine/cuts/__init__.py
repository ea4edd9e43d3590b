"""The kernel: exact cuts of a static weighted graph, usually a small one that a contraction left."""
