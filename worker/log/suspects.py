"""Keeping one query or watch from killing worker after worker, as one that exhausts the machine's memory would.

Work that may be to blame is counted in Redis before it starts, and forgotten when it ends. After three tries that did
not end, it is refused.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

from cutstream.protocol.model.query import Query
from cutstream.protocol.packing import pack
from cutstream.protocol.redis.gateway import Gateway
from cutstream.worker import lua
from cutstream.worker.log.lease import Fenced

MAX_TRIES = 3
CRASHED = "workers kept dying while they worked on this, so it was set aside"


@contextmanager
def suspecting(gateway: Gateway, token: str, suspect: str) -> Iterator[bool]:
    """Count a try at `suspect`, and tell whether it may go ahead. One that may not stays on record for a day."""
    allowed = count_try(gateway, token, suspect) <= MAX_TRIES
    try:
        yield allowed
    except Fenced:
        forget_tries(gateway, suspect)  # this worker lives, so the try did no harm
        raise
    if allowed:
        forget_tries(gateway, suspect)


def count_try(gateway: Gateway, token: str, suspect: str) -> int:
    """Return in how many terms of the lease `suspect` has been tried, with this one."""
    if (tries := gateway.run(lua.SUSPECT, token, str(suspect))) < 0:
        raise Fenced
    return int(tries)


def forget_tries(gateway: Gateway, suspect: str) -> None:
    """Note that a worker has survived `suspect`."""
    gateway.call("HDEL", gateway.keys["suspects"], str(suspect))


def fingerprint(query: Query) -> str:
    """Name a watch's query the same on every worker, whichever cut it prefers."""
    fields = query.to_fields()
    fields.pop("prefer", None)
    return hashlib.sha256(pack(fields)).hexdigest()[:32]
