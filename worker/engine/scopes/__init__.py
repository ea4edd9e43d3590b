"""The part of the graph that a query is about, with the weights that it sees, and solutions in its numbering."""
