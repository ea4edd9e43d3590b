"""Zip files: one that holds a graph's file, and the ones that workbooks are. No size that they declare is exceeded."""

import re
import zipfile
from typing import IO

from cutstream.producer.files.errors import Unreadable
from cutstream.protocol.words import listed, quoted

MAX_EXPANSION = 200  # times the packed size,
_HARMLESS_BYTES = 1 << 25  # for whatever unpacks to more than this
_ASIDES = re.compile(r"(.*/)?(__macosx/.*|\.[^/]*|(read_?me|licen[cs]e|citation)[^/]*|thumbs\.db|desktop\.ini|)")


def check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > max(_HARMLESS_BYTES, MAX_EXPANSION * packed):
        raise Unreadable(
            f"{packed:,} bytes unpack to {unpacked:,}, past the limit of {MAX_EXPANSION} times their size; "
            "if you trust the file, unpack it first, or save it as CSV"
        )


def open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise Unreadable("the zip data is cut short or damaged; fetch or pack the file again") from None
    check_expansion(sum(member.file_size for member in archive.infolist()), file.seek(0, 2))
    return archive


def only_member(archive: zipfile.ZipFile) -> tuple[str, IO[bytes]]:
    """Return the name and the bytes of the one file in an archive, leaving aside its read-me and the like."""
    members = [member for member in archive.infolist() if not _ASIDES.fullmatch(member.filename.lower())]
    names = [member.filename for member in members]
    if {"mimetype", "content.xml"} <= set(names) or "xl/workbook.bin" in names:
        raise Unreadable("this kind of spreadsheet is not read here; save the sheet as CSV or as .xlsx")
    if len(members) != 1:
        held = f"{len(names):,} files ({listed(map(quoted, names))})" if names else "no file of data"
        raise Unreadable(f"the zip archive holds {held}; unpack it, and name the one with the edges")
    if members[0].flag_bits & 1:
        raise Unreadable("the zip archive needs a password; unpack it first")
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack without bound
        raise Unreadable("the zip archive is compressed in a way that is not read here; unpack it first")
    try:
        return names[0], archive.open(members[0])
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError) as error:
        raise Unreadable(f"the zip data is damaged ({error}); fetch or pack the file again") from None
