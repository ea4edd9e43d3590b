"""Applying updates to a core: each whole or not at all, and those of one edge many at a time."""
