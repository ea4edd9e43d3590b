"""Snapshots: their format, their place in Redis, and when they are taken."""
