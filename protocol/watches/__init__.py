"""Watches are standing queries. This package says what a watch is, and how its notices follow from its answers.

`watch` has the checked form of a watch, and `notices` what it publishes. `changes.next_notice` makes one look. It
leaves the comparison to the query's tracker, from `tracking` or from the module that is named after the query.
"""

from cutstream.protocol.watches.changes import next_notice
from cutstream.protocol.watches.deletions import Deletions
from cutstream.protocol.watches.notices import Event, Notice
from cutstream.protocol.watches.watch import MAX_WATCHES, Watch, checked_watch_id, make_watch

__all__ = ["MAX_WATCHES", "Deletions", "Event", "Notice", "Watch", "checked_watch_id", "make_watch", "next_notice"]
