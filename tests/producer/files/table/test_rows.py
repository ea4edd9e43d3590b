"""Rows stream in blocks; a bad one is reported with its line, after all that came before it."""

import random

import pytest

from cutstream.producer.files import open_graph
from cutstream.producer.files.table import rows as table_rows
from tests.producer.files.reading import read, refusal, stream

MANY = [(n, n * 7 % 1000) for n in range(100_000)]  # several blocks


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Oslo", 'expected two names, found one ("Oslo")'),
        (",Oslo", 'expected two names, found one ("Oslo")'),
        ("Oslo,Washington, DC", "expected 2 cells, found 3"),
        ('Oslo,"Bergen', "does not close"),
        ("Oslo,#N/A", "spreadsheet error"),
        ("Oslo," + "x" * 5000, "the limit is 4,096"),
    ],
    ids=["short", "empty", "long", "quote", "error", "huge"],
)
@pytest.mark.parametrize("before", [5, len(MANY)])
def test_a_bad_row_is_reported_with_its_line(row, cause, before):
    good = "".join(f"{u},{v}\n" for u, v in MANY[:before])
    error = refusal(f"# links\nfrom,to\n\n{good}{row}\n1,2\n", "roads.csv")
    assert str(error).startswith(f"roads.csv line {before + 4}: ") and cause in str(error)
    assert error.before == MANY[:before]


def test_lines_are_counted_through_a_name_that_spans_two():
    error = refusal('from,to\n"upper\nlower",b\nc\n')
    assert (error.line, error.before) == (4, [("upper\nlower", "b")])


def test_a_row_cut_short_is_refused_but_an_empty_last_cell_is_not():
    rows = "1,2,5,100\n2,3,5,200\n3,1,5,300\n"
    assert refusal(rows + "1,4").line == 4
    assert read(rows + "1,4,5,\n").edges[-1] == (1, 4)


def test_an_error_cannot_drive_the_terminal():
    assert "\x1b" not in str(refusal("from,to\na,b\n\x1b[2J\n", "\x1b[1m.csv"))


@pytest.mark.parametrize(
    "form", ["{} {}", "{}\t{}", "{},{}", "{}, {}", "{:8},{:<8}", "{:8} {:8}", '"{}","{}"', "{},{},,", "{}.0;{}.0"]
)
def test_regular_rows_take_no_python_step_each(form, monkeypatch):
    with open_graph(stream("".join(form.format(*edge) + "\n" for edge in MANY))) as reader:
        monkeypatch.delattr(table_rows._RowReader, "_line_by_line")
        monkeypatch.setattr(table_rows, "ARROW_LENGTH", 0)
        updates = list(reader)
    assert all(update.table is None for update in updates)
    assert [tuple(edge) for update in updates for edge in update.names()] == MANY


def test_a_large_table_is_not_read_ahead():
    with open_graph(stream("10 20\n" * 2_000_000)) as reader:
        assert len(next(iter(reader))) == reader.rows == reader.line
        assert reader.bytes_read < 5_000_000


def test_a_long_block_with_odd_lines_is_halved_without_losing_count_of_them(monkeypatch):
    monkeypatch.setattr(table_rows, "ARROW_LENGTH", 0)
    monkeypatch.setattr(table_rows, "_HALVED_LENGTH", 20)
    edges = [(f"a{n}", "b" + "\nb" * (9 if n % 7 == 6 else 0)) for n in range(40)]
    error = refusal("from,to\n" + "".join(f'{u},"{v}"\n' for u, v in edges) + "x\n")
    assert (error.before, error.line) == (edges, 1 + 40 + 5 * 9 + 1)


def outcome(text):
    try:
        result = read(text, multigraph=True)
    except ValueError as error:
        return error.line
    return result.edges, result.weights


@pytest.mark.parametrize("separator", ",\t ")
def test_a_block_split_whole_equals_one_read_line_by_line(separator, monkeypatch):
    chance = random.Random(separator)
    odd = ["", " ", "-", "-0", "07", "+7", " 7", "7  ", "x", "#", '"7"', '"', "(", "9" * 19, "2" * 19, "-5", "é", "7 7"]
    texts = []
    for _ in range(150):
        rows = [[str(chance.randint(1, 30)) for _ in range(3)] for _ in range(6)]
        row = chance.choice(rows)
        at = chance.randrange(4)
        row[at : at + chance.randrange(3)] = chance.choices(odd, k=chance.randrange(3))
        texts.append("".join(separator.join(row) + "\n" for row in [["from", "to", "weight"], *rows]))
    by_line = list(map(outcome, texts))
    monkeypatch.setattr(table_rows, "ARROW_LENGTH", 0)
    for text, expected in zip(texts, by_line, strict=True):
        assert outcome(text) == expected, text
