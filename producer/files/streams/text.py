"""A file as text with plain line ends, read in bounded pieces, with a look at its start before any is consumed.

A failure to read or decode is raised only once the whole lines before it have been handed out.
"""

import io
import time
from collections.abc import Iterator
from typing import Protocol

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.streams.encoding import Decoder

MAX_LINE_LENGTH = 1 << 25  # characters
MAX_WHOLE_LENGTH = 1 << 28
SAMPLE_LENGTH = 1 << 16
_BLOCK_LENGTH = 1 << 19
_PATIENCE = 0.3  # seconds that a pipe gets to fill the sample


class Pieces(Protocol):
    """Bytes that arrive in pieces, as those of a `Source` do."""

    def piece(self) -> bytes: ...

    def ready(self, patience: float) -> bool: ...


class Text:
    """`ahead` is the text that has been read and not consumed; it begins in line `line`."""

    def __init__(self, source: Pieces, encoding: str | None) -> None:
        self._source = source
        self._first = source.piece()
        self._decoder = Decoder(self._first, encoding)
        self._newlines = io.IncrementalNewlineDecoder(None, translate=True)
        self._failure: Unreadable | None = None
        self._ended = False
        self.ahead = ""
        self.line = 1
        while not self._ended and "\n" not in self.ahead and len(self.ahead) < SAMPLE_LENGTH:
            self._read(SAMPLE_LENGTH, _PATIENCE)
        self.ahead = self.ahead.lstrip("\ufeff")

    @property
    def encoding(self) -> str:
        return self._decoder.encoding

    def sample(self, length: int) -> tuple[list[str], bool]:
        """Return the whole lines among the next `length` characters, and whether they are all that is left."""
        whole = self._ended and not self._failure and len(self.ahead) <= length
        lines = self.ahead[:length].split("\n")
        return lines if whole else lines[:-1], whole

    def samples(self) -> Iterator[tuple[list[str], bool]]:
        """Yield ever longer samples, for a caller who stops as soon as one is enough."""
        length = SAMPLE_LENGTH
        while True:
            lines, whole = self.sample(length)
            yield lines, whole
            if whole:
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
            if not self.ahead:
                self._read(_BLOCK_LENGTH)
            piece, self.ahead = self.ahead[:_BLOCK_LENGTH], self.ahead[_BLOCK_LENGTH:]
            self.line += piece.count("\n")
            yield piece
        if self._failure:
            raise self._failure

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Consume the text as (number of the first line, whole lines). Every line ends in a line feed."""
        line, unfinished = self.line, ""
        for piece in self.pieces():
            end = piece.rfind("\n") + 1
            if end:
                yield line, unfinished + piece[:end]
                line, unfinished = self.line, piece[end:]
            else:
                unfinished += piece
                if len(unfinished) > MAX_LINE_LENGTH:
                    raise Unreadable(f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters", line)
        if unfinished:
            yield line, unfinished + "\n"

    def lines(self) -> Iterator[tuple[int, str]]:
        """Consume the text as its numbered lines, but for blank ones, and without the space around them."""
        for first, block in self.blocks():
            for number, line in enumerate(block.split("\n"), first):
                if line := line.strip().strip("\ufeff\x1a"):
                    yield number, line

    def whole(self, kind: str) -> str:
        """Consume the text of a `kind` of file that is parsed all at once."""
        pieces, length = [], 0
        for piece in self.pieces():
            pieces.append(piece)
            if (length := length + len(piece)) > MAX_WHOLE_LENGTH:
                limit = f"the limit of {MAX_WHOLE_LENGTH:,} characters"
                raise Unreadable(f"the {kind} is longer than {limit}; save its edges as CSV, JSON Lines or Parquet")
        return "".join(pieces).rstrip("\x1a")

    def _read(self, length: int, patience: float = 0.0) -> None:
        """Wait for one piece, then take what comes within `patience`, until `length` characters are ahead."""
        parts, size, deadline = [self.ahead], len(self.ahead), None
        try:
            while True:
                data, self._first = self._first or self._source.piece(), b""
                for text in self._decoder.decode(data):
                    parts.append(self._newlines.decode(text, not data))
                    size += len(text)
                self._ended = not data
                deadline = deadline or time.monotonic() + patience
                if self._ended or size >= length or not self._source.ready(max(0.0, deadline - time.monotonic())):
                    break
        except Unreadable as failure:
            parts.append(self._newlines.decode("", True))
            failure.line = self.line + sum(part.count("\n") for part in parts)
            self._failure, self._ended = failure, True
        self.ahead = "".join(parts)
