"""Standing queries: what is watched, what is published, and how one answer is told from the next."""

from cutstream.protocol.watches.changes import next_notice
from cutstream.protocol.watches.deletions import Deletions
from cutstream.protocol.watches.notices import Event, Notice
from cutstream.protocol.watches.watch import MAX_WATCHES, Watch, checked_watch_id, make_watch

__all__ = ["MAX_WATCHES", "Deletions", "Event", "Notice", "Watch", "checked_watch_id", "make_watch", "next_notice"]
