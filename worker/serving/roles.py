"""A worker's life: standby until it gets the lease, active until it loses it, and damaged when the log has a hole.

A standby applies the log only as far as the mark. So it has passed no query that is still to be answered, but for the
pending ones, which it freezes; and it takes the lease only at the mark, so the active worker never repeats anything.
"""

import logging

from cutstream.protocol.errors import ServiceError, Unavailable
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import Position
from cutstream.worker.log.reader import Gap
from cutstream.worker.serving.active import Active
from cutstream.worker.serving.damage import get_past, is_another_history
from cutstream.worker.serving.guard import MAX_TRIES
from cutstream.worker.serving.lease import Fenced
from cutstream.worker.serving.node import Node

_STANDBY_PAUSE = 0.1  # seconds between looks at the mark and the lease
_MOST_FAILURES = MAX_TRIES + 3  # at one mark; by then an entry that was to blame has been set aside


def live(node: Node, burst: bool) -> None:
    """Serve or stand by until stopped. In a burst, until all that is in the log has been published, by anyone."""
    clean = False
    try:
        with node.lease.beating(lambda: node.replica.cursor.position):
            node.load()
            _take_turns(node, Overview(node.link, with_log=True).head if burst else None)
        clean = True
    except Unavailable as error:
        if not node.stopping.is_set():
            raise
        if node.closing_snapshot:
            node.log(logging.WARNING, "disconnected", f"Stopping without a snapshot: {error}")
    finally:
        node.lease.release(clean, leaving=True)


def _take_turns(node: Node, burst_end: Position | None) -> None:
    burst, gap = burst_end is not None, None
    failures, failed_at = 0, node.published
    while not node.stopping.is_set():
        try:
            if gap is not None:
                get_past(node, gap, burst)
                gap = None
            if seen := _stand_by(node, burst_end):
                node.log(logging.INFO, "active", "Serving the graph", position=node.replica.cursor.position)
                Active(node, seen, burst).serve()
            return
        except Fenced:
            node.lease.token = ""
            if not node.stopping.is_set():
                node.log(logging.WARNING, "fenced", "Lost the lease")
        except Gap as found:
            node.lease.release()
            gap = found
        except ServiceError:
            raise
        except Exception:
            failures, failed_at = failures + 1 if node.published <= failed_at else 1, max(node.published, failed_at)
            if failures >= _MOST_FAILURES:
                raise
            node.log(logging.ERROR, "failed", "Applying the log failed; starting again from a snapshot", exc_info=True)
            node.lease.release(clean=False)
            node.load()


def _stand_by(node: Node, burst_end: Position | None) -> Overview | None:
    """Follow the log until the lease is this worker's, and return the state then; or None when it is time to stop."""
    announced = False
    while not node.stopping.is_set():
        seen = Overview(node.link)
        if seen.epoch > node.epoch:
            node.load()
            continue
        if is_another_history(node, seen):
            node.reader.check(node.replica.cursor)
            raise Gap("Redis has lost the record of what was published", rewritten=True)
        if seen.damage and seen.text("damage_final"):
            raise Gap(seen.damage, rewritten=True)
        if _has_strayed(node, seen):
            node.reader.check(node.replica.cursor)
            node.load()
            continue
        node.set_aside = seen.set_aside
        node.catch_up(seen, until=seen.mark)
        if node.replica.cursor.position < seen.mark:
            continue
        if seen.active is None:
            node.reader.check(node.replica.cursor)
            if node.lease.acquire(node.replica.cursor.position, seen):
                return Overview(node.link)
        elif burst_end is not None and seen.mark >= burst_end and not seen.pending:
            return None
        elif not announced:
            node.log(logging.INFO, "standby", f"Standing by for {seen.active}")
            announced = True
        node.stopping.wait(_STANDBY_PAUSE)
    return None


def _has_strayed(node: Node, seen: Overview) -> bool:
    """Tell whether the replica has applied an entry that is set aside, or has passed one that is still unanswered."""
    cursor = node.replica.cursor.position
    if any(position <= cursor for position in seen.set_aside - node.set_aside):
        return True
    if node.has_served and any(position <= cursor for position in seen.pending - node.replica.offloaded.keys()):
        return True
    return node.last_outcome > seen.mark and seen.active is None
