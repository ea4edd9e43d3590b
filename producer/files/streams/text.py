"""A file as text with plain line ends, read in bounded pieces, with a look at its start before any is consumed.

A failure to read or to decode is raised only once the whole lines before it have been handed out.
"""

import codecs
import io
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

from cutstream.producer.files.errors import Unreadable

MAX_LINE_LENGTH = 1 << 25  # characters
MAX_WHOLE_LENGTH = 1 << 28
SAMPLE_LENGTH = 1 << 16
EXAMINED_BYTES = 1 << 22  # from which the encoding is told
_PATIENCE = 0.3  # seconds that a pipe gets to fill the sample
_ENCODINGS = {  # by the name of the codec
    **{"ascii": "UTF-8", "utf-8": "UTF-8", "utf-8-sig": "UTF-8", "cp1252": "Windows-1252", "utf-32": "UTF-32"},
    **{"utf-16": "UTF-16", "utf-16-le": "UTF-16-LE", "utf-16-be": "UTF-16-BE"},
}
_ADVICE = "name the file's encoding with --encoding, such as cp1252, cp1251, gbk or shift_jis"


class Pieces(Protocol):
    """Bytes that arrive in pieces, as those of a `Source` do."""

    def piece(self) -> bytes: ...

    def ready(self, patience: float) -> bool: ...


class Text:
    """Decoded text. `ahead` has been read and not yet consumed, and begins in the line numbered `line`.

    Plain ASCII says nothing about an encoding, so that is told, once, from the first piece that has anything else.
    `block_length` is the most characters that a piece has. A reader may change it between two pieces.
    """

    def __init__(self, source: Pieces, encoding: str | None) -> None:
        self._source = source
        self._failure: Unreadable | None = None
        self._ended = False
        self.ahead, self.line, self.block_length = "", 1, 1 << 19
        start = self._bytes(SAMPLE_LENGTH if encoding else EXAMINED_BYTES, _PATIENCE)
        unpadded = start.rstrip(b"\0") or start
        self._is_plain_so_far = encoding is None and start.isascii() and b"\0" not in unpadded
        self.encoding = "UTF-8" if self._is_plain_so_far else encoding or _encoding_of(start)
        self._decoder = codecs.getincrementaldecoder(self.encoding)()
        self._newlines = io.IncrementalNewlineDecoder(None, translate=True)
        self._append(start)
        while not self._ended and "\n" not in self.ahead and len(self.ahead) < SAMPLE_LENGTH:
            self._read(SAMPLE_LENGTH, _PATIENCE)
        self.ahead = self.ahead.lstrip("\ufeff")

    def samples(self) -> Iterator[tuple[list[str], bool]]:
        """Yield ever more of the next whole lines, and whether they are all that is left. Nothing is consumed."""
        length = SAMPLE_LENGTH
        while True:
            is_all = self._ended and not self._failure and len(self.ahead) <= length
            lines = self.ahead[:length].split("\n")
            yield lines if is_all else lines[:-1], is_all
            if is_all:
                return
            if len(self.ahead) > length:
                if length >= MAX_LINE_LENGTH:
                    raise Unreadable(f"found no row in the first {MAX_LINE_LENGTH:,} characters")
                length *= 8
            elif self._failure:
                raise self._failure
            if not self._ended and len(self.ahead) <= length:
                self._read(length + 1, _PATIENCE)

    def skip_to(self, line: int) -> None:
        """Consume the lines before `line`."""
        while self.line < line:
            parts = self.ahead.split("\n", min(line - self.line, len(self.ahead)))
            self.line += len(parts) - 1
            self.ahead = parts[-1] if self.line == line else ""
            if self._ended:
                return
            if self.line < line:
                self._read(SAMPLE_LENGTH, _PATIENCE)

    def pieces(self) -> Iterator[str]:
        """Consume the text in pieces, which may end anywhere."""
        while self.ahead or not self._ended:
            length = self.block_length
            if not self._ended and len(self.ahead) < length and (not self.ahead or self._source.ready(0)):
                self._read(length)
            piece, self.ahead = self.ahead[:length], self.ahead[length:]
            self.line += piece.count("\n")
            yield piece
        if self._failure:
            raise self._failure

    def blocks(self) -> Iterator[tuple[range, str]]:
        """Consume the text as blocks of whole lines, each ended by a line feed, with the numbers of those lines."""
        line, unfinished = self.line, ""
        for piece in self.pieces():
            if end := piece.rfind("\n") + 1:
                yield range(line, self.line), unfinished + piece[:end]
                line, unfinished = self.line, piece[end:]
            elif len(unfinished := unfinished + piece) > MAX_LINE_LENGTH:
                raise Unreadable(f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters", line)
        if unfinished:
            yield range(line, line + 1), unfinished + "\n"

    def lines(self) -> Iterator[tuple[int, str]]:
        """Consume the text as its numbered lines, but for blank ones, and without the space around them."""
        for numbers, block in self.blocks():
            for number, line in zip(numbers, block.split("\n"), strict=False):
                if line := line.strip().strip("\ufeff\x1a"):
                    yield number, line

    def whole(self, format: str) -> str:
        """Consume the text of a file whose `format` is parsed all at once."""
        pieces, length = [], 0
        for piece in self.pieces():
            pieces.append(piece)
            if (length := length + len(piece)) > MAX_WHOLE_LENGTH:
                limit = f"the limit of {MAX_WHOLE_LENGTH:,} characters"
                raise Unreadable(f"the {format} is longer than {limit}; save its edges as CSV, JSON Lines or Parquet")
        return "".join(pieces).rstrip("\x1a")

    def _read(self, length: int, patience: float = 0.0) -> None:
        data = self._bytes(length - len(self.ahead), patience)
        if self._is_plain_so_far and not data.isascii():
            while not self._ended and not data[-1:].isascii() and len(data) < EXAMINED_BYTES:
                data += self._bytes(1, 0.0)  # the last character may be incomplete
            self._is_plain_so_far, self.encoding = False, _encoding_of(data)
            self._decoder = codecs.getincrementaldecoder(self.encoding)()
        self._append(data)

    def _bytes(self, count: int, patience: float) -> bytes:
        """Wait for one piece, and then take what comes within `patience` seconds, until there are `count` bytes."""
        pieces, deadline = [], None
        try:
            while True:
                pieces.append(self._source.piece())
                count, self._ended = count - len(pieces[-1]), not pieces[-1]
                deadline = deadline or time.monotonic() + patience
                if self._ended or count <= 0 or not self._source.ready(max(0.0, deadline - time.monotonic())):
                    break
        except Unreadable as failure:
            self._failure, self._ended = failure, True
        return b"".join(pieces)

    def _append(self, data: bytes) -> None:
        """Decode the next bytes into `ahead`, up to the first one that the encoding does not allow."""
        pending, state = self._decoder.getstate()
        try:
            text = self._decoder.decode(data, self._ended and not self._failure)
        except UnicodeError as error:
            self._failure, self._ended, text = Unreadable(f"the text is not {self.encoding}; {_ADVICE}"), True, ""
            self._decoder.setstate((b"", state))
            with suppress(UnicodeError):
                if isinstance(error, UnicodeDecodeError):
                    text = self._decoder.decode((pending + data)[: error.start - len(error.object)])
        self.ahead += self._newlines.decode(text, self._ended)
        if self._failure:
            self._failure.line = self.line + self.ahead.count("\n")


def _encoding_of(start: bytes) -> str:
    import chardet

    found = chardet.detect(start.rstrip(b"\x1a"), include_encodings=_ENCODINGS, max_bytes=len(start) + 1)
    if found["encoding"] is None:
        raise Unreadable(f"this is binary data, not text; if it is text after all, {_ADVICE}")
    return _ENCODINGS[codecs.lookup(found["encoding"]).name]
