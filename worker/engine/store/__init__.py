"""The data structures that hold a graph: its names, edges, links, attributes and window. They check nothing."""
