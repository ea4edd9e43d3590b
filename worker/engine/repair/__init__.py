"""Bringing an earlier solution up to date, at a cost that depends on the changes since then and not on the graph.

Most changes alter no answer, and `deletion_check.still_holds` shows that for every kind of query. Where an answer has
changed, `cuts`, `bridges` and `groups` compute the new one from the old. Every repair has a budget, which is a fraction
of the work of a fresh solution. Past that it returns None, and the solver starts from scratch.
"""
