import json
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cutstream.protocol import words


@settings(derandomize=True, deadline=None, database=None)
@given(st.text() | st.text('a ,"\\\x1b\x9b\n\u202e\u2028-'))
def test_a_name_cannot_steer_a_terminal_or_reorder_a_line(name):
    shown = words.name(name).replace("\u200c", "").replace("\u200d", "")
    assert not {unicodedata.category(char) for char in shown} & {"Cc", "Cf", "Zl", "Zp"}


@pytest.mark.parametrize("name", ["", " a", "a, b", "a -- b", 'say "hi"', "two\nlines"])
def test_a_name_that_could_be_misread_in_a_list_is_quoted(name):
    assert json.loads(words.name(name)) == name


@pytest.mark.parametrize("name", ["New York", "Malmö", "東京", "می\u200cرود", "C:\\temp"])
def test_an_ordinary_name_is_shown_as_it_is(name):
    assert words.name(name) == name


@pytest.mark.parametrize(("seconds", "text"), [(0.25, "0.25s"), (90, "1m 30s"), (7 * 86400, "7d"), (90061, "1d 1h")])
def test_a_span_has_its_two_largest_units(seconds, text):
    assert words.span(seconds) == text


@pytest.mark.parametrize(("seconds", "text"), [(12.5, "t=12.5"), (1e9, "2001-09-09 01:46:40"), (1e18, "t=1e+18")])
def test_only_a_plausible_unix_time_is_shown_as_a_date(seconds, text):
    assert words.moment(seconds) == text
