"""Appending one update and waiting for its outcome, at most once for each idempotency key.

A caller whose request timed out cannot know whether the update was appended. With a key it can safely try again, even
from another process: Redis remembers the key, with the entry's position, in the same script that appends the entry.
"""

import hashlib
import secrets
import time
from contextlib import suppress

from cutstream.producer.sender import Idempotency, Parcel, backoff, whereabouts
from cutstream.producer.session import Session
from cutstream.protocol.errors import MissedResults, Rejected, ServiceError
from cutstream.protocol.model.changes import Batch, Change, steps_of
from cutstream.protocol.model.names import checked_text, shown
from cutstream.protocol.redis.gateway import AsyncGateway, Script
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.entries import MAX_ENTRY_ROWS
from cutstream.protocol.wire.positions import Position

MAX_KEY_LENGTH = 256  # characters
_KEPT_REJECTIONS = 1000  # in the graph's stream `rejected`
_NOTE_OUTCOME = Script("cutstream.producer", "note_outcome")


async def commit(session: Session, change: Change, key: str | None, timeout: float | None) -> Position:
    """Do what `Client.commit` describes."""
    if not isinstance(change, Change):
        raise ValueError(f"commit takes a change in its checked form, not {shown(change)}; see change_from")
    if key is not None and (not isinstance(key, str) or not checked_text(key, "the key", MAX_KEY_LENGTH)):
        raise ValueError(f"an idempotency key must be a string that is not empty, not {shown(key)}")
    gateway = session.timed(timeout)
    is_large = change.row_count() > MAX_ENTRY_ROWS  # a batch is never split into several entries
    parcel = Parcel.of([Batch(steps_of(change)) if is_large else change])
    if key is not None:
        parcel.idempotency = Idempotency(_digest(key.encode()), _digest(parcel.payloads[0]))
    sent = await session.append(gateway, parcel, reply=secrets.token_hex(12))
    reason = sent.known_outcome
    if reason is None:
        reason = await _outcome(gateway, sent.position)
        if parcel.idempotency is not None:
            with suppress(ServiceError):  # a repeat then looks the outcome up again
                await gateway.run(_NOTE_OUTCOME, parcel.idempotency.key, str(sent.position), reason)
    if reason:
        raise Rejected(reason, sent.position)
    return sent.position


async def _outcome(gateway: AsyncGateway, position: Position) -> str:
    """Wait until the worker has passed an entry. Return its reason for refusing it, or "" if it was applied.

    It reads the graph's state and does not wait for a reply, so that a repeat, which may add nothing to the log, can
    learn the outcome in the same way.
    """
    started, pauses = time.monotonic(), backoff()
    while True:
        (seen := await Overview.read(gateway)).raise_damage()
        if max(seen.epoch, seen.position("dropped")) >= position:
            raise Rejected("the graph was dropped or replaced by a backup after the update was appended", position)
        if seen.mark >= position:
            break
        if gateway.time_left <= 0:
            waited, cause = time.monotonic() - started, await whereabouts(gateway)
            raise TimeoutError(f"the update is in the log at {position}, but not applied after {waited:.1f} s: {cause}")
        await gateway.driver.sleep(min(next(pauses), max(gateway.time_left, 0)))
    if not seen.number("rejected"):
        return ""
    records = await gateway.range(gateway.keys["rejected"], "-", "+", _KEPT_REJECTIONS)
    reasons = {Position(record.fields[b"position"]): record.fields[b"reason"] for record in records}
    if position not in reasons and len(records) == _KEPT_REJECTIONS and min(reasons) > position:
        raise MissedResults(f"the update is in the log at {position}, but it is too late to learn if it was refused")
    return reasons.get(position, b"").decode(errors="replace")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
