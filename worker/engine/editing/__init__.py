"""Applying updates to a graph, each whole or not at all.

`editor` opens an update and takes it back if it fails. `steps` hands each step to its file in `ops`. Those change the
graph through `pairs` or `links`, depending on its type, and in the end through the small moves of `draft`.
"""
