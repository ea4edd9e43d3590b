"""Bringing an earlier solution up to date, at a cost that depends on the changes since then and not on the graph.

Most changes alter no answer. `deletion_check` shows that for cuts of edges, `blocks` for cut vertices, and
`lone_change` is a shortcut for one changed edge. The first two run flows through `detours`, which tries `corridors`
first in a large graph. Where an answer has changed, `cuts`, `bridges` and `groups` compute the new one from the old.
Every repair has a budget, which is at most about the work of a fresh solution. Past that it returns None, and the
solver starts from scratch.
"""
