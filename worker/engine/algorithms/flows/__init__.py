"""Exact flows between given vertices, read from the store in place, and what many such flows tell."""
