"""The graph itself: vertex names, adjacency with O(1) updates and sampling, and a hash from pair to edge."""
