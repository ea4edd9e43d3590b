"""Graphs in this process, without Redis."""
