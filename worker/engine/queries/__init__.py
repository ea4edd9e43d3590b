"""What all kinds of query share: the solver, which remembers and repairs solutions, and the way back to names."""
