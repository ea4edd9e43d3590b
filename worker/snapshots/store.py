"""Snapshots in Redis. There are two, the newer and the older, each a hash of checksummed chunks and a manifest.

Invariant: the log is whole from the entry at the older snapshot's cursor on, so a worker can start from either. A
snapshot is written as a draft, chunk by chunk so that no other client waits long, and counts once it has its manifest.
"""

import secrets
import struct
import zlib
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.packing import checked, pack, unpack_map
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker import lua
from cutstream.worker.log.lease import Fenced, Lease
from cutstream.worker.snapshots.format import Piece, Snapshot, decode, encode

CHUNK_BYTES = 2**20
_SLOTS = ("newer", "older")


class Manifest(NamedTuple):
    """What a stored snapshot holds.

    Attributes:
        id: A random name, with which the fields of its chunks begin.
        position: The position of its cursor. `entries` and `log_size` count the log's entries and bytes up to there.
        size: Its own bytes.
        checksums: The CRC-32 of each chunk.
    """

    id: str
    position: Position
    entries: int
    log_size: int
    size: int
    checksums: list[int]


class SnapshotStore:
    """The snapshots of one graph. `problems` says what is wrong with each that cannot be loaded, by id or slot."""

    def __init__(self, gateway: Gateway) -> None:
        self.problems: dict[str, str] = {}
        self._gateway = gateway

    def manifests(self) -> list[Manifest | None]:
        """Return the newer and the older manifest, or None for one that is absent or known to be of no use."""
        manifests = []
        for slot in _SLOTS:
            manifest = _read_manifest(raw := self._field(slot, "manifest"))
            self.problems.pop(slot, None)
            if raw is not None and manifest is None:
                self.problems[slot] = f"the {slot} snapshot's manifest is damaged"
            manifests.append(None if manifest is None or manifest.id in self.problems else manifest)
        return manifests

    def load(self, after: Position | None = None) -> Snapshot | None:
        """Return the newest snapshot that is whole, if there is one, and if it is later than `after`."""
        while manifest := next(filter(None, self.manifests()), None):
            if after is not None and manifest.position <= after:
                break
            try:
                return self.read(manifest)
            except ValueError as error:
                if manifest in self.manifests():  # and was not just replaced while it was being read
                    self.problems[manifest.id] = f"the snapshot at {manifest.position} cannot be used: {error}"
        return None

    def read(self, manifest: Manifest) -> Snapshot:
        """Return the snapshot that has this manifest. Raises ValueError if it is damaged, or has been replaced."""
        return decode(self._download(manifest))

    def save(self, snapshot: Snapshot, lease: Lease, token: str, reset: Collection[object] | None = None) -> Manifest:
        """Write a snapshot, drop the oldest, and trim the log. Raises Fenced unless `token` holds the lease.

        With `reset`, the graph starts afresh at this snapshot, and its state gets these fields and values.
        """
        name, checksums, size = secrets.token_hex(8), [], 0
        for index, chunk in enumerate(chunks(encode(snapshot))):
            if not self._gateway.run(
                lua.WRITE_CHUNK, token, lease.milliseconds, int(not index), f"{name}:{index}", chunk
            ):
                raise Fenced
            checksums.append(zlib.crc32(chunk))
            size += len(chunk)
        cursor = snapshot.cursor
        manifest = Manifest(name, cursor.position, cursor.entries, cursor.size, size, checksums)
        newer, older = self.manifests()
        if reset is not None:
            kept, trim_to = "reset", cursor.position
        elif newer and newer.position <= cursor.position and self._is_whole(newer):
            kept, trim_to = "newer", newer.position
        else:
            kept, trim_to = "older", min(older.position, cursor.position) if older else START
        body = pack(manifest._asdict())
        sealed = body + struct.pack("<I", zlib.crc32(body))
        arguments = (token, sealed, len(checksums), str(cursor.position), kept, str(trim_to), VERSION, *(reset or ()))
        if (outcome := self._gateway.run(lua.COMMIT_SNAPSHOT, *arguments)) == 0:
            raise Fenced
        if outcome < 0:
            raise ServiceError("Redis lost a part of the snapshot while it was being written")
        self.problems.clear()
        return manifest

    def _is_whole(self, newer: Manifest) -> bool:
        return bool(self._gateway.call("HLEN", self._gateway.keys["snapshot_newer"]) == len(newer.checksums) + 1)

    def _download(self, manifest: Manifest) -> bytearray:
        data = bytearray()
        for index, expected in enumerate(manifest.checksums):
            field = f"{manifest.id}:{index}"
            chunk = self._field("newer", field) or self._field("older", field)  # it may move while it is read
            if chunk is None or zlib.crc32(chunk) != expected:
                raise ValueError(
                    f"chunk {index + 1} of {len(manifest.checksums)} is {'damaged' if chunk else 'missing'}"
                )
            data += chunk
        return data

    def _field(self, slot: str, field: str) -> bytes | None:
        value: bytes | None = self._gateway.call("HGET", self._gateway.keys[f"snapshot_{slot}"], field)
        return value


def chunks(pieces: Iterable[Piece]) -> Iterator[bytes]:
    """Yield the same bytes in chunks of 1 MiB, and then the rest."""
    chunk = bytearray()
    for whole in pieces:
        piece = memoryview(whole)
        while piece:
            room = CHUNK_BYTES - len(chunk)
            chunk += piece[:room]
            piece = piece[room:]
            if len(chunk) == CHUNK_BYTES:
                yield bytes(chunk)
                chunk.clear()
    if chunk:
        yield bytes(chunk)


def _read_manifest(raw: bytes | None) -> Manifest | None:
    if raw is None or zlib.crc32(raw[:-4]) != int.from_bytes(raw[-4:], "little"):
        return None
    try:
        fields = unpack_map(raw[:-4])
        counts = (checked(fields[name], int, name) for name in ("entries", "log_size", "size"))
        name, checksums = checked(fields["id"], str, "id"), checked(fields["checksums"], list, "checksums")
        return Manifest._make((name, Position(fields["position"]), *counts, checksums))
    except (KeyError, ValueError):
        return None
