"""Bytes to text: finds the encoding, and refuses what is not text."""

import codecs
import re
from collections.abc import Iterator

from cutstream.producer.files.errors import Unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_NOT_TEXT = {
    rb"PK\x03\x04|PK\x05\x06": "an archive inside an archive; unpack it first",
    rb".{257}ustar[\0 ]": "a tar archive; unpack it first",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x1f\x8b": "compressed in a way that is not read here; unpack it first",
    rb"ARROW1\0": "an Arrow file; save it as Parquet or as CSV",
    rb"%PDF-\d": "a PDF document, not a graph",
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([A-Za-z][\w.-]*)")
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
_WESTERN = "Windows-1252"
_EXAMINED_BYTES = 4096
_ADVICE = "name the file's encoding with --encoding, such as cp1251, gbk or shift_jis"


class Decoder:
    """A file that does not say its encoding is UTF-8, or Windows-1252 if its first byte past ASCII rules UTF-8 out."""

    def __init__(self, start: bytes, encoding: str | None) -> None:
        for signature, what in _NOT_TEXT.items():
            if re.match(signature, start[:_EXAMINED_BYTES], re.DOTALL):
                raise Unreadable(f"this is {what}")
        stated = encoding or _stated_encoding(start)
        self.encoding = stated or "UTF-8"
        self._undecided = stated is None
        try:
            text = start[:_EXAMINED_BYTES].decode(self.encoding, "replace")
        except (LookupError, UnicodeError):
            raise Unreadable(f"cannot decode it as {self.encoding}; {_ADVICE}") from None
        if len(_CONTROL.findall(text)) > max(2, len(text) // 20) and not _is_padded(text):
            raise Unreadable("this is binary data, not text; if it is text after all, name its --encoding")
        self._decoder = codecs.getincrementaldecoder(self.encoding)()

    def decode(self, data: bytes) -> Iterator[str]:
        """Yield the text of the next bytes, as far as it is sound. No bytes mean the end."""
        if self._undecided and self.encoding == _WESTERN and (odd := _NOT_WESTERN.search(data)):
            yield data[: odd.start()].decode(_WESTERN)
            raise Unreadable(f"the text is neither UTF-8 nor {_WESTERN}; {_ADVICE}")
        state = self._decoder.getstate()
        try:
            text = self._decoder.decode(data, not data)
        except UnicodeDecodeError as error:
            pending = state[0] + data
            sound = pending[: len(pending) - len(error.object) + error.start]
            if self._undecided and sound.isascii():
                self.encoding, self._decoder = _WESTERN, codecs.getincrementaldecoder(_WESTERN)()
                yield from self.decode(pending)
                return
            self._decoder.setstate((b"", state[1]))
            yield self._decoder.decode(sound)
            raise Unreadable(f"the byte 0x{error.object[error.start]:02x} is not {self.encoding}; {_ADVICE}") from None
        except UnicodeError as error:
            raise Unreadable(f"the text is not {self.encoding} ({error}); {_ADVICE}") from None
        if self.encoding != _WESTERN and not text.isascii():
            self._undecided = False
        yield text


def _stated_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if declared := _XML_ENCODING.match(start):
        name = declared[1].decode()
        return None if name.upper().startswith("UTF-16") else name  # legible as ASCII, so saved again since
    even, odd = start[0:_EXAMINED_BYTES:2], start[1:_EXAMINED_BYTES:2]
    for low, high, encoding in ((even, odd, "UTF-16-LE"), (odd, even, "UTF-16-BE")):
        if 4 * high.count(0) > len(high) + 4 and 8 * low.count(0) < high.count(0):
            return encoding
    return None


def _is_padded(text: str) -> bool:
    """Tell whether the only control characters are NULs that fill up cells, as fixed-width exports leave them."""
    return "\n" in text and not _CONTROL.search(re.sub(r"(?<!\0)\0+(?=[\s,;|\"]|$)", "", text))
