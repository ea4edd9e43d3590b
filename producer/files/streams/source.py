"""The bytes of a file or a pipe, decompressed, in pieces as they arrive."""

import importlib
import io
import os
import select
import stat
import sys
import tempfile
import zipfile
import zlib
from typing import IO, Any, TypeAlias, cast

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.streams.archives import check_expansion, only_member

File: TypeAlias = str | os.PathLike[str] | IO[bytes]

_PIECE_BYTES = 1 << 18
_SIGNATURE_BYTES = 10
_COMPRESSIONS = {  # the name, and the module that reads it
    (b"\x1f\x8b",): ("gzip", "gzip"),
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): ("bzip2", "bz2"),
    (b"\xfd7zXZ\0",): ("xz", "lzma"),
}


def name_of(file: File) -> str:
    """Return what messages call `file`."""
    if isinstance(file, str | os.PathLike):
        return "standard input" if file == "-" else os.fspath(file)
    return str(getattr(file, "name", "the stream"))


class Source(io.RawIOBase):
    """`bytes_read` and `total_bytes` count the file as it is stored. Only a file that was opened here is closed.

    `name` is that of the file, or of the one file in its zip archive.
    """

    def __init__(self, file: File) -> None:
        self._owned: list[IO[bytes]] = []
        self._file: Any = self._open(file)
        self.name = name_of(file)
        self._taken = 0
        self._in_place = False  # another reader seeks in the file itself
        self._ahead: bytes | None = None
        self.total_bytes: int | None = None
        self.compression: str | None = None
        self._pipe: int | None = None
        self._start = b""
        self._unpacked: Any = None
        try:
            status = os.fstat(self._file.fileno())
        except (OSError, AttributeError):
            return
        if stat.S_ISREG(status.st_mode):
            self.total_bytes = status.st_size
        else:
            self._pipe = self._file.fileno()

    def _open(self, file: File) -> Any:
        if file == "-":
            if sys.stdin is None:
                raise Unreadable("it is closed")
            return sys.stdin.buffer
        if not isinstance(file, str | os.PathLike):
            if isinstance(file, io.TextIOBase) or not hasattr(file, "read"):
                raise Unreadable("expected a path, or a file opened in binary mode")
            return file
        try:
            opened = open(file, "rb")  # noqa: SIM115
        except OSError as error:
            raise Unreadable(f"cannot open it: {error.strerror}") from None
        self._owned.append(opened)
        return opened

    def close(self) -> None:
        for file in self._owned:
            file.close()
        super().close()

    @property
    def bytes_read(self) -> int:
        return int(self._file.tell()) if self._in_place and not self._file.closed else self._taken

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        """Return stored bytes, waiting only while there are none. Decompressors call this."""
        if self._start:
            data, self._start = self._start[:size], self._start[size:]
            return data
        data = bytes(getattr(self._file, "read1", self._file.read)(size))
        self._taken += len(data)
        return data

    def ready(self, patience: float = 0.0) -> bool:
        """Tell whether more arrives, or the input ends, within `patience` seconds."""
        if self._pipe is None or self._start or self._ahead or self.compression == "zip":
            return True
        try:
            return bool(select.select([self._pipe], [], [], patience)[0])
        except (OSError, ValueError):  # Windows cannot wait on a pipe
            return False

    def piece(self) -> bytes:
        """Return the next decompressed bytes, and none at the end."""
        if self._ahead is not None:
            data, self._ahead = self._ahead, None
            return data
        try:
            if self._taken == 0:
                self._recognise()
            return self._unpack() if self._unpacked else self.read(_PIECE_BYTES)
        except OSError as error:
            raise Unreadable(f"cannot read it: {error.strerror or error}") from None

    def peek(self) -> bytes:
        """Return the next piece, and leave it to be read."""
        self._ahead = self.piece()
        return self._ahead

    def whole(self) -> IO[bytes]:
        """Return the decompressed bytes as a file to seek in. Only `peek` may have been called before."""
        if self.total_bytes is not None and not self._unpacked and self._file.tell() == self._taken:
            self._in_place, self._taken = True, self.total_bytes
            self._file.seek(0)
            return cast(IO[bytes], self._file)
        self._owned.append(copy := tempfile.TemporaryFile())  # noqa: SIM115
        while data := self.piece():
            copy.write(data)
            if self.compression != "zip":  # whose sizes are checked beforehand
                check_expansion(copy.tell(), self._taken)
        copy.seek(0)
        return copy

    def enter(self, archive: zipfile.ZipFile) -> None:
        """Go on with the one file in the archive that this is."""
        self.name, self._unpacked = only_member(archive)
        self.compression, self._ahead = "zip", None

    def _recognise(self) -> None:
        start = b""
        while len(start) < _SIGNATURE_BYTES and not start.endswith(b"\n") and (more := self.read(_PIECE_BYTES)):
            start += more
        self._start = start
        for signatures, (name, module) in _COMPRESSIONS.items():
            if start.startswith(signatures):
                self.compression, self._unpacked = name, importlib.import_module(module).open(self)

    def _unpack(self) -> bytes:
        damage = getattr(sys.modules.get("lzma"), "LZMAError", zlib.error)
        try:
            return bytes(self._unpacked.read1(_PIECE_BYTES))
        except EOFError:
            raise Unreadable(f"the {self.compression} data is cut short; fetch or compress the file again") from None
        except (OSError, zlib.error, zipfile.BadZipFile, damage) as error:
            raise Unreadable(
                f"the {self.compression} data is damaged ({error}), so earlier rows may be wrong too; "
                "fetch or compress the file again"
            ) from None
