import pytest

from tests.producer.files.reading import read


@pytest.mark.parametrize(
    "name", ["007", "+7", "-0", "7.0", "1e3", "1_000", "７", "0x7", "9223372036854775808", "NA", "C#", "it's", "-"]
)
def test_only_the_canonical_spelling_of_an_integer_is_one(name):
    assert read(f"from,to\n7,8\n8,9\n9,{name}\n").edges == [(7, 8), (8, 9), (9, name)]


def test_integers_reach_both_ends_of_64_bits():
    assert read(f"{2**63 - 1} 0\n0 {-(2**63)}\n").edges == [(2**63 - 1, 0), (0, -(2**63))]


def test_padding_and_the_form_of_an_accent_do_not_split_a_vertex():
    edges = read("from,to\nSão Paulo,a\n Sa\u0303o\xa0Paulo\u200b,b\n").edges
    assert edges == [("São Paulo", "a"), ("São Paulo", "b")]


@pytest.mark.parametrize(
    "text", ["1097.0,5\n5.0,2000\n", '"1,097",5\n5,"2,000"\n', "1.097;5\n5;2.000\n", "1 097;5\n5;2 000\n"]
)
def test_columns_of_respelled_integers_are_integers_and_the_reading_says_so(text):
    result = read(text)
    assert result.edges == [(1097, 5), (5, 2000)]
    assert "are taken as integers" in result.reading


@pytest.mark.parametrize(
    "text", ["1.0 1.5\n2.0 1.0\n", "1.100 1.2\n1.2 1.101\n", "192.168.100.200 192.168.100.201\n", "1.000 x\nx 2.000\n"]
)
def test_names_that_only_resemble_respelled_integers_stay_text(text):
    assert read(text).edges == [tuple(line.split()) for line in text.splitlines()]
