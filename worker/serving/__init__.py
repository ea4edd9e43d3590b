"""Serving one graph: applying its log, answering its queries, and publishing the outcomes. Start at `loop.py`."""
