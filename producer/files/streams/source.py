"""The bytes of a file or a pipe, decompressed, in pieces as they arrive."""

import io
import os
import re
import select
import stat
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import IO, Any

from cutstream.producer.files.errors import Unreadable, library_errors
from cutstream.producer.files.options import File
from cutstream.protocol.words import listed, quoted

MAX_EXPANSION = 200  # times its packed size, which no file that has to be unpacked whole may exceed
_HARMLESS_BYTES = 1 << 25  # the limit on expansion applies only past this unpacked size
_PIECE_BYTES = 1 << 18
_COMPRESSIONS = {"gz": "gzip", "bz2": "bzip2", "lzma": "xz", "zstd": "zstd"}  # by a word in its reader's module name
_ASIDES = re.compile(r"(.*/)?(__macosx/.*|\.[^/]*|(read_?me|licen[cs]e|citation)[^/]*|thumbs\.db|desktop\.ini|)")


def name_of(file: File) -> str:
    """Return what messages call `file`."""
    if isinstance(file, str | os.PathLike):
        return "standard input" if file == "-" else os.fspath(file)
    return str(getattr(file, "name", "the stream"))


class _Stored(io.RawIOBase):
    """The stored bytes of a file, counted as they are read. It hides the file's name, so that only content counts."""

    def __init__(self, file: Any) -> None:
        self._read, self.count = getattr(file, "read1", file.read), 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._read(len(buffer))
        buffer[: len(data)] = data
        self.count += len(data)
        return len(data)


class Source(io.RawIOBase):
    """A path, "-" for standard input, or a binary file. Closing it closes only what it opened itself.

    Attributes:
        name: The name of the file, or of the one file in its zip archive.
        total_bytes: The size of the file as it is stored, or None for a pipe.
        compression: "gzip", "bzip2", "xz", "zstd" or "zip", once the first piece has been read.
        folder: The path, if it is a folder of Parquet files. Such a source has no bytes of its own.
    """

    def __init__(self, file: File) -> None:
        self.name = name_of(file)
        self.total_bytes: int | None = None
        self.compression: str | None = None
        self.folder: str | None = None
        self._owned: list[IO[bytes]] = []
        self._file = self._open(file)
        self._stored = _Stored(self._file)
        self._unpacked: Any = None
        self._ahead: bytes | None = None
        self._is_lent = False  # a library seeks in the file itself
        self._pipe: int | None = None
        try:
            status = os.fstat(self._file.fileno())
        except (OSError, AttributeError):
            return
        if stat.S_ISREG(status.st_mode):
            self.total_bytes = status.st_size
        else:
            self._pipe = self._file.fileno()

    def _open(self, file: File) -> IO[bytes]:
        if file == "-":
            if sys.stdin is None:
                raise Unreadable("it is closed")
            return sys.stdin.buffer
        if not isinstance(file, str | os.PathLike):
            if isinstance(file, io.TextIOBase) or not hasattr(file, "read"):
                raise Unreadable("expected a path, or a file opened in binary mode")
            return file
        if os.path.isdir(file) and (parts := _parquet_parts(Path(file))):
            self.folder, self.total_bytes = os.fspath(file), sum(part.stat().st_size for part in parts)
            return io.BytesIO()
        try:
            self._owned.append(open(file, "rb"))  # noqa: SIM115
        except OSError as error:
            raise Unreadable(f"cannot open it: {error.strerror}") from None
        return self._owned[-1]

    def close(self) -> None:
        for file in self._owned:
            file.close()
        super().close()

    @property
    def bytes_read(self) -> int:
        """How much of the file, as it is stored, has been read."""
        return self._file.tell() if self._is_lent and not self._file.closed else self._stored.count

    @property
    def is_pipe(self) -> bool:
        """Whether reading may have to wait for more to arrive, perhaps for ever."""
        return self._pipe is not None and self.compression != "zip"

    def ready(self, patience: float = 0.0) -> bool:
        """Tell whether more arrives, or the input ends, within `patience` seconds."""
        if self._pipe is None or not self.is_pipe or self._ahead:
            return True
        try:
            return bool(select.select([self._pipe], [], [], patience)[0])
        except (OSError, ValueError):  # Windows cannot wait on a pipe
            return False

    def piece(self) -> bytes:
        """Return the next decompressed bytes, waiting only while there are none. At the end, return none."""
        if self._ahead is not None:
            data, self._ahead = self._ahead, None
            return data
        if self._unpacked is None:
            from xopen import xopen

            with library_errors("cannot read it: {}"):
                self._unpacked = xopen(io.BufferedReader(self._stored, _PIECE_BYTES), "rb", threads=0)
            module = type(getattr(self._unpacked, "raw", self._unpacked)).__module__
            self.compression = next((name for word, name in _COMPRESSIONS.items() if word in module), None)
        damage = (
            f"the {self.compression} data is cut short or damaged ({{}}), so earlier rows may be wrong too; "
            "fetch or compress the file again"
        )
        with library_errors(damage if self.compression else "cannot read it: {}"):
            return bytes(self._unpacked.read1(_PIECE_BYTES))

    def peek(self) -> bytes:
        """Return the next piece, and leave it to be read."""
        self._ahead = self.piece()
        return self._ahead

    def whole(self) -> IO[bytes]:
        """Return all the decompressed bytes as a file to seek in. Only `peek` may have been called before."""
        if self.total_bytes is not None and not self.compression and self._file.tell() == self._stored.count:
            self._is_lent, self._stored.count = True, self.total_bytes
            self._file.seek(0)
            return self._file
        self._owned.append(copy := tempfile.TemporaryFile())  # noqa: SIM115
        while data := self.piece():
            copy.write(data)
            if self.compression != "zip":  # the sizes in a zip archive are checked beforehand
                _check_expansion(copy.tell(), self._stored.count)
        copy.seek(0)
        return copy

    def enter(self, archive: zipfile.ZipFile) -> None:
        """Go on with the one file in `archive`, the zip file that this source is. A read-me beside it is ignored."""
        members = [member for member in archive.infolist() if not _ASIDES.fullmatch(member.filename.lower())]
        names = [member.filename for member in members]
        if {"mimetype", "content.xml"} <= set(names) or "xl/workbook.bin" in names:
            raise Unreadable("this type of spreadsheet is not read here; save the sheet as CSV or as .xlsx")
        if len(members) != 1:
            held = f"{len(names):,} files ({listed(map(quoted, names))})" if names else "no file of data"
            raise Unreadable(f"the zip archive holds {held}; unpack it, and name the one with the edges")
        if members[0].flag_bits & 1:
            raise Unreadable("the zip archive needs a password; unpack it first")
        with library_errors("the zip data is damaged ({}); fetch or pack the file again"):
            self._unpacked = archive.open(members[0])
        self.name, self.compression, self._ahead = names[0], "zip", None


def open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    """Open a zip archive or a workbook, unless it would unpack to more than the limit."""
    with library_errors("the zip data is cut short or damaged ({}); fetch or pack the file again"):
        archive = zipfile.ZipFile(file)
    _check_expansion(sum(member.file_size for member in archive.infolist()), file.seek(0, os.SEEK_END))
    if {member.compress_type for member in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        # With any other method, Python unpacks more than the size that the archive declares.
        raise Unreadable("the zip archive is compressed in a way that is not read here; unpack it first")
    return archive


def _check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > max(_HARMLESS_BYTES, MAX_EXPANSION * packed):
        raise Unreadable(
            f"{packed:,} bytes unpack to {unpacked:,}, past the limit of {MAX_EXPANSION} times their size; "
            "if you trust the file, unpack it first, or save it as CSV"
        )


def _parquet_parts(folder: Path) -> list[Path]:
    """Return the Parquet files in a folder, and in those of its subfolders that are partitions, such as year=2024."""
    parts = [*folder.glob("*.parquet"), *folder.glob("*.parq")]
    return parts + [part for partition in folder.glob("*=*") for part in _parquet_parts(partition)]
