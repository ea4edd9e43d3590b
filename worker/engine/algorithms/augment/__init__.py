"""Choosing new links, so that no cut has fewer than k."""
