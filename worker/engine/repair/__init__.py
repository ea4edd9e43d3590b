"""Repairing an earlier solution, at a cost that depends on the changes since then.

A repair returns None when it cannot vouch for its result within its budget, which is a fraction of a fresh solution.
"""
