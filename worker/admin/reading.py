"""Building a served graph in the caller's own process, from its snapshot and its log, without any worker."""

from cutstream.protocol.errors import GraphDamaged, ServiceError
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.gateway import Gateway, Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker.log.reader import Gap
from cutstream.worker.serving.context import Context
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.settings import Settings

_PATIENCE = 60.0  # seconds for which an outage is waited out, once Redis has answered
_REJECTIONS = 10_000  # more than Redis keeps


def open_graph(connection: Connection, graph: str, with_history: bool = False) -> HeldGraph:
    """Return a graph that is not yet loaded, and that keeps its recent updates if it is to be `with_history`.

    The caller closes its gateway. Raises ServiceError if Redis cannot be reached.
    """
    context = Context(connection, Settings() if with_history else Settings(keep_history=0), burst=True)
    held = HeldGraph(Gateway(connection, graph), context, on_primary=False)
    held.gateway.within(0).ping()
    held.gateway.deadline = held.gateway.within(_PATIENCE).deadline
    return held


def read_to_end(held: HeldGraph) -> Overview:
    """Load a graph, and apply its log up to where that ends now. A worker may trim the log meanwhile.

    Returns:
        The overview that gave the end of the log.

    Raises:
        GraphDamaged: Entries are lost.
        ServiceError: The log has an entry that only a later release can read.
    """
    seen = held.look(with_log=True)
    seen.raise_damage()
    held.load()
    while True:
        try:
            while held.cursor < seen.head:
                for outcome in held.replay(held.reader.read(held.replica.cursor, until=seen.head), seen):
                    if outcome.reason is not None and _may_count_elsewhere(outcome.record, held, seen):
                        raise ServiceError(
                            f"the entry at {outcome.record.position} is for a later release of cutstream, and the "
                            f"graph would be incomplete without it; upgrade this command ({outcome.reason})"
                        )
            held.reader.check(held.replica.cursor)
            return seen
        except Gap as gap:
            if gap.rewritten or not held.load(after=held.cursor):
                raise GraphDamaged("; ".join([gap.reason, *held.snapshots.problems.values()])) from None


def _may_count_elsewhere(record: Record, held: HeldGraph, seen: Overview) -> bool:
    """Tell whether a worker of a later release has applied, or may apply, an entry that this release rejects."""
    position, stated = record.position, record.fields.get(b"version", b"1")[:9]
    says_so = stated.isdigit() and int(stated) > VERSION
    later_workers_have_read_it = position <= seen.position(f"version_{VERSION + 1}_through")
    later_workers_will_read_it = position > seen.mark and seen.version > VERSION
    if position in seen.set_aside or not (says_so or later_workers_have_read_it or later_workers_will_read_it):
        return False
    rejections = held.gateway.range(held.gateway.keys["rejected"], "-", "+", _REJECTIONS)
    return all(rejection.fields[b"position"].decode() != position for rejection in rejections)
