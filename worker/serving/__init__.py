"""Serving one graph: applying its log, answering its queries, and publishing the outcomes. Start at `loop.py`.

The modules here, and those in `worker/log`, share these words:

    lease     The right to publish for a graph. Its holder is the *active* worker, and the others are *standbys*.
    term      The time from taking the lease to losing it.
    cursor    The position of the last entry that this worker has applied.
    mark      The position up to which every entry's outcome is published. It is unrelated to `mark_down`.
    pending   Said of a query that the mark has passed, and whose answer is published later.
"""
