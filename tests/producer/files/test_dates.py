from datetime import UTC, datetime

import pytest

from tests.producer.files.reading import read, refusal

MOMENT = datetime(2024, 3, 21, 14, 5, tzinfo=UTC).timestamp()


def times(*cells, title="time", **options):
    return read(f"from,to,{title}\n" + "".join(f'a,b,"{cell}"\n' for cell in cells), need_times=True, **options).times


@pytest.mark.parametrize(
    "cell",
    [
        *("1711029900", "1711029900.0", "1711029900000", "1711029900000000000", "20240321140500"),
        *("2024-03-21 14:05", "2024-03-21T14:05:00Z", "2024-03-21T16:05:00+02:00", "2024/03/21 14:05:00"),
        *("21.03.2024 14:05", "21/03/2024 14:05", "3/21/2024 2:05 PM", "21 March 2024 14:05", "Mar 21, 2024 14:05"),
        *("Thu, 21 Mar 2024 07:05:00 -0700 (PDT)", "21/Mar/2024:14:05:00 +0000"),
        *("2024-03-21 06:05 (PST)", "3/21/2024 10:05 AM EDT", "21.03.24 15:05 CET", "Mar 21 2024 16:05 GMT+0200"),
    ],
)
def test_every_usual_spelling_gives_the_same_moment(cell):
    assert times(cell) == [MOMENT]


def test_a_date_and_a_time_of_day_in_two_columns_are_one_time():
    assert read("2024-03-21 14:05:00 a b\n2024-03-21 14:06:00 b c\n", need_times=True).times == [MOMENT, MOMENT + 60]


@pytest.mark.parametrize(("cell", "time_format"), [("03/04/2024", "%d/%m/%Y"), ("45385", "excel")])
def test_a_time_with_two_readings_needs_its_format(cell, time_format):
    assert f"--time-format {time_format}" in refusal(f"from,to,date\na,b,{cell}\n", need_times=True).problem
    assert times(cell, time_format=time_format) == [datetime(2024, 4, 3, tzinfo=UTC).timestamp()]


def test_one_day_past_the_twelfth_settles_the_order_for_all():
    assert times("03/04/2024", "13/04/2024") == times("2024-04-03", "2024-04-13")


def test_a_title_may_give_the_unit():
    assert times("1500", title="time_ms") == [1.5]


@pytest.mark.parametrize("cell", ["", "now", "NaT", "2024-02-30"])
def test_a_bad_date_is_reported_with_its_line(cell):
    assert refusal(f"from,to,date\na,b,2024-01-01\nb,c,2024-01-02\nc,d,{cell}\n", need_times=True).line == 4


def test_times_are_found_without_a_header_and_read_only_on_demand():
    text = "1,2,4,1289241911.5\n2,3,-1,1289241941.25\n"
    assert read(text, need_times=True).times == [1289241911.5, 1289241941.25]
    assert read(text).times == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,op,from,to\n5,add,a,b\n6,remove,a,b\n", [5, 6]),
        ("a b 1711029900\n", [MOMENT]),
        ("graph [ edge [ source 1 target 2 time 5 ] ]", [5]),
        ("a b 1\nb c 2\n", []),
        ("graph [ edge [ source 1 target 2 ] ]", []),
        ("p edge 2 1\ne 1 2\n", []),
    ],
)
def test_optional_times_are_used_only_where_the_file_clearly_has_them(text, expected):
    result = read(text, use_times=True)
    assert (result.timed, result.times) == (bool(expected), expected)
    assert not read(text, use_times=True, time="none").timed


@pytest.mark.parametrize("text", ["a,b\nb,c\n", "from,to,sent at,read at\na,b,1,2\n"])
def test_no_column_of_times_or_two_stop_a_replay(text):
    assert "--time" in refusal(text, need_times=True).problem


@pytest.mark.parametrize(
    ("cell", "cause"), [("21/03/2024 14:05 IST", "offset"), ("03/21/2024 14:05", "like those above")]
)
def test_a_zone_with_several_meanings_or_a_date_in_another_order_is_refused(cell, cause):
    error = refusal("from,to,time\n" + "a,b,20/03/2024\n" * 2000 + f"b,c,{cell}\n", need_times=True)
    assert error.line == 2002 and cause in error.problem
