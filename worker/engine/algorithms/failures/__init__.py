"""What the loss of one or two links, or of one vertex, does to a graph. It is all read off one depth-first search."""
