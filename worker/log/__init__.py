"""Reading a graph's log, and the copy of the graph that it adds up to."""
