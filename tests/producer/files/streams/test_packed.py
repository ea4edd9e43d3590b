"""Archives, workbooks, Parquet and JSON Lines."""

import gzip
import io
import os
import sys
import uuid
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
import xlwt

from cutstream.producer.files import ReadOptions, open_graph
from tests.producer.files.reading import read, refusal, workbook

TEXT = "from,to\na,b\n"


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def parquet(**columns):
    pyarrow.parquet.write_table(pyarrow.table(columns), content := io.BytesIO())
    return content.getvalue()


def test_a_zip_gives_its_one_file_of_any_format():
    asides = {"readme.html": "x", "__MACOSX/._a": "x", "data/": ""}
    for name, data in (("a.sif", "a pp b"), ("a.xlsx", workbook(s=["ab"])), ("a", parquet(source=["a"], target=["b"]))):
        assert read(zipped({**asides, name: data})).edges == [("a", "b")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: zipped({"nodes.csv": TEXT, "edges.csv": TEXT}), '2 files ("nodes.csv", "edges.csv")'),
        (lambda: zipped({}), "no file"),
        (lambda: zipped({"a.zip": zipped({"a.csv": TEXT})}), "inside an archive"),
        (lambda: zipped({"a.csv": TEXT})[:-9], "cut short"),
        (lambda: zipped({"a.csv": b"\n" * (1 << 25) + b"\n"}), "limit of 200"),
        (lambda: gzip.compress(b"PAR1\x15" + bytes(1 << 26), 1), "limit of 200"),
        (lambda: zipped({"xl/workbook.xml": "<"}), "save the sheet as CSV"),
        (lambda: zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY a "b">]>'}), "entity"),
        (lambda: parquet(source=[1], target=[2])[:-9], "cut short"),
    ],
)
def test_an_archive_that_is_unsound_or_past_a_limit_is_refused(content, cause):
    assert cause in refusal(content()).problem


def test_a_sheet_is_a_table_with_title_rows_dates_and_the_row_of_a_fault():
    rows = [["Links"], [], ["From", "To", "Since"], [1.0, "a,b", datetime(1971, 1, 1)], [2, None, datetime(1971, 1, 2)]]
    result = read(workbook(s=rows[:-1]), need_times=True)
    assert (result.edges, result.times) == ([(1, "a,b")], [365 * 86400])
    assert str(refusal(workbook(s=rows), "a.xlsx")).startswith("a.xlsx row 5: ")


def test_among_several_sheets_only_a_clear_one_is_taken():
    assert read(workbook(Nodes=["xy"], Edges=["ab"])).edges == [("a", "b")]
    assert "--sheet" in refusal(content := workbook(Old=["xy"], New=["ab"])).problem
    assert read(content, sheet="new").edges == read(content, sheet=3).edges == [("a", "b")]


def test_a_workbook_of_the_old_kind_is_read():
    sheet = (book := xlwt.Workbook()).add_sheet("s")
    for place, cell in enumerate(["from", "to", 1, "b"]):
        sheet.write(*divmod(place, 2), cell)
    book.save(content := io.BytesIO())
    assert read(content.getvalue()).edges == [(1, "b")]


def test_parquet_keeps_its_types_and_names_the_row_of_a_fault():
    columns = {"source": [1.0, 2.0], "target": [" a", "007"], "tags": [[1], None], "up": [True, False]}
    result = read(parquet(**columns, time=[datetime(1971, 1, 1)] * 2), need_times=True, where="up=true")
    assert (result.edges, result.times) == ([(1, " a")], [365 * 86400])
    error = refusal(parquet(source=[1, 2], target=[2, None]), "a.parquet")
    assert str(error).startswith("a.parquet row 2: ") and error.before == [(1, 2)]


def test_parquet_comes_in_batches_from_a_path_too(tmp_path):
    (path := tmp_path / "a").write_bytes(parquet(source=range(600_000), target=range(1, 600_001)))
    with open_graph(path) as reader:
        sizes = list(map(len, reader))
    assert len(sizes) > 1 and sum(sizes) == 600_000


def test_json_lines_stream_and_a_bad_line_comes_after_those_before_it():
    outlet, inlet = os.pipe()
    with open(outlet, "rb") as source, open(inlet, "wb", buffering=0) as writer:
        writer.write(b'{"op": "add", "from": 1, "to": "b"}\n')
        with open_graph(source) as reader:
            updates = iter(reader)
            assert next(updates).names() == [[1, "b"]]
            writer.write(b'{"to": "b", "from": 1, "op": "remove", "why": 1}\n')
            assert next(updates).op == "delete" and '"why"' in reader.summary()
    error = refusal('{"from": 1, "to": 2}\n\n{"from": 1,\n')
    assert (error.line, error.before) == (3, [(1, 2)])


def test_without_the_extra_the_error_names_it(monkeypatch):
    content = workbook(s=["ab"])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    monkeypatch.setitem(sys.modules, "wntr", None)
    assert "cutstream[formats]" in refusal(content).problem
    assert "cutstream[grids]" in refusal("[JUNCTIONS]\n").problem


def test_other_sheets_with_links_are_pointed_out_and_can_be_read_together():
    content = workbook(lines=[["bus0", "bus1", "r"], "abc"], links=[["name", "bus1", "bus0"], "xdb"], buses=["pq"])
    assert '--sheet "links,lines"' in read(content).summary
    together = read(content, sheet="links,lines")
    assert together.edges == [("b", "d"), ("a", "b")] and not together.reader.warnings


def test_merged_cells_hidden_sheets_and_formulas_without_a_value():
    book = openpyxl.load_workbook(
        io.BytesIO(workbook(new=[["Plan"], ["from", "to", "km"], "ab", [None, "c"]], old=["xy"]))
    )
    book["new"].merge_cells("A1:C1")
    book["new"].merge_cells("A3:A4")
    book["new"]["C4"], book["old"].sheet_state = "=1+1", "hidden"
    book.save(content := io.BytesIO())
    result = read(content.getvalue())
    assert result.edges == [("a", "b"), ("a", "c")]
    assert 'not the hidden "old"' in result.summary and "such as that in C4" in result.summary


@pytest.mark.parametrize("index", ["boss", ["boss", "staff"], "row", None])
@pytest.mark.parametrize(
    "edges", [[("a", "b"), ("b", "c"), ("b", "d")], [(0, 1), (1, 2), (2, 0)]], ids=["text", "range"]
)
def test_the_index_of_a_frame_is_an_end_only_if_it_holds_one(index, edges):
    frame = pd.DataFrame(edges, columns=["boss", "staff"]).assign(km=[7.0, 8.0, 9.0], row=[4, 2, 0])
    assert read((frame.set_index(index) if index else frame[::-1][::-1]).to_parquet()).edges == edges


def test_a_uuid_in_parquet_is_its_usual_text():
    ids = [uuid.UUID(int=number) for number in (1, 2)]
    source, target = (pyarrow.array([id.bytes], pyarrow.uuid()) for id in ids)
    assert read(parquet(source=source, target=target)).edges == [tuple(map(str, ids))]


def test_a_folder_of_parts_is_one_table(tmp_path):
    pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "day": [1, 2]}).to_parquet(tmp_path, partition_cols=["day"])
    (tmp_path / "_SUCCESS").touch()
    for where, edges in (((), [["a", "b"], ["b", "c"]]), ("day=2", [["b", "c"]])):
        with open_graph(tmp_path, ReadOptions(where=where)) as reader:
            assert [edge for update in reader for edge in update.names()] == edges
