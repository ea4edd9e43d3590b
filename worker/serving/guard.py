"""Keeping one entry or watch from killing worker after worker, as a query that exhausts the machine's memory would.

Work that may be to blame is counted in Redis before it starts, and forgotten when it ends. After three tries that did
not end, it is refused.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

from cutstream.protocol.model.query import Query
from cutstream.protocol.redis.link import Link
from cutstream.protocol.wire.packing import pack
from cutstream.worker import lua
from cutstream.worker.serving.lease import Fenced

MAX_TRIES = 3


@contextmanager
def suspecting(link: Link, token: str, suspect: str) -> Iterator[bool]:
    """Count a try at `suspect`, and tell whether it may go ahead. One that may not stays on record for a day."""
    if (tries := link.run(lua.SUSPECT, token, str(suspect), 0)) < 0:
        raise Fenced
    try:
        yield tries <= MAX_TRIES
    except Fenced:
        link.call("HDEL", link.keys["suspects"], str(suspect))  # this worker lives, so the try did no harm
        raise
    if tries <= MAX_TRIES:
        link.run(lua.SUSPECT, token, str(suspect), 1)


def count_term(link: Link, token: str, survived: bool) -> int:
    """Count a term of the lease that follows a crash, or clear the count once one has got past the place. Return it."""
    return int(link.run(lua.SUSPECT, token, "term", int(survived)))


def fingerprint(query: Query) -> str:
    """Name a watch's query the same on every worker, whichever cut it prefers."""
    fields = query.to_fields()
    fields.pop("prefer", None)
    return hashlib.sha256(pack(fields)).hexdigest()[:32]
