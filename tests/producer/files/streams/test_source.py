"""From bytes to lines: compression, encodings and pipes."""

import bz2
import gzip
import io
import lzma
import os
import sys

import pytest

from cutstream.producer.files import FileError, open_graph
from cutstream.producer.files.streams import text
from tests.producer.files.reading import read, refusal

TEXT = "from,to\r\nMalmö,Zürich\r\nZürich,Oslo\r\n"
EDGES = [("Malmö", "Zürich"), ("Zürich", "Oslo")]


@pytest.mark.parametrize(("module", "name"), [(gzip, "gzip"), (bz2, "bzip2"), (lzma, "xz")])
def test_compression_is_told_from_the_bytes_and_damage_is_refused(module, name):
    packed = module.compress(TEXT.encode())
    assert read(packed).edges == EDGES and name in read(packed).reading
    assert "cut short" in refusal(packed[:-6]).problem
    assert "damaged" in refusal(packed[:-8] + b"\xff" * 8).problem


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_usual_encodings_need_no_option(encoding):
    assert read(TEXT.encode(encoding)).edges == EDGES


def test_another_encoding_is_doubted_until_it_is_named():
    content = "from,to\nМосква,Казань\n".encode("cp1251")
    assert "--encoding" in read(content).summary
    named = read(content, encoding="cp1251")
    assert named.edges == [("Москва", "Казань")] and not named.reader.warnings


def test_a_file_that_changes_its_encoding_is_doubted_and_then_refused_at_that_line():
    content = TEXT.encode() + "Oslo,Malmö\r\n".encode("cp1252")
    assert '"MalmÃ¶" may be in another encoding' in read(content).summary
    error = refusal(content, encoding="utf-8")
    assert (error.line, error.before) == (4, EDGES)


def test_the_encoding_is_told_from_the_first_accent_and_a_later_misfit_is_refused_with_its_line(monkeypatch):
    content = b"1,2\n" * 200_000 + "2,Malmö\n".encode("cp1252")
    result = read(content)
    assert result.edges[-1] == (2, "Malmö") and "Windows-1252" in result.reading
    monkeypatch.setattr(text, "EXAMINED_BYTES", 1000)
    for encoding in ("cp1252", "utf-8"):
        assert read(content.decode("cp1252").encode(encoding)).edges[-1] == (2, "Malmö")
    error = refusal("1,Tromsø\n".encode() + content)
    assert (error.line, len(error.before)) == (200_002, 200_001) and "--encoding" in error.problem


def test_binary_data_is_refused():
    assert "binary" in refusal(bytes(range(256)) * 4).problem
    assert "binary" in refusal(bytes(100)).problem


def test_text_that_is_padded_with_zero_bytes_is_read():
    assert read(b"from,to\na,b\n" + bytes(20)).edges == [("a", "b")]


def test_a_line_without_end_is_refused_at_the_limit(monkeypatch):
    monkeypatch.setattr(text, "MAX_LINE_LENGTH", 1 << 17)
    assert "131,072 characters" in refusal("x" * (1 << 21)).problem
    assert refusal("1 2\n2 3\n" + "x" * (1 << 21)).line == 3


@pytest.mark.parametrize(("name", "cause"), [("missing.csv", "No such file"), (".", "Is a directory")])
def test_a_path_that_cannot_be_opened_says_why(tmp_path, name, cause):
    with pytest.raises(FileError, match=cause), open_graph(tmp_path / name):
        pass


def test_standard_input_may_be_compressed_and_stays_open(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))))
    with open_graph("-") as reader:
        assert [tuple(edge) for update in reader for edge in update.names()] == EDGES
    assert reader.reading.startswith("standard input: table, gzip") and not sys.stdin.closed


def test_a_pipe_yields_each_row_without_waiting_for_the_next():
    outlet, inlet = os.pipe()
    with open(outlet, "rb") as source, open(inlet, "wb", buffering=0) as writer:
        writer.write(b"action,from,to\nadd,a,b\nremove,")
        with open_graph(source) as reader:
            updates = iter(reader)
            assert next(updates).names() == [["a", "b"]]
            writer.write(b"a,b\n")
            assert next(updates).op == "delete"
            writer.close()
            assert list(updates) == []
