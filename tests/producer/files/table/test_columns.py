"""Which columns are taken, and where the reader stops instead of guessing."""

import pytest

from tests.producer.files.reading import read, refusal

RING = [(1, 2), (2, 3), (3, 4), (4, 1)]


@pytest.mark.parametrize(
    ("text", "source", "target"),
    [
        ("1385982020 1 2 A A\n1385982020 2 3 A B\n1385982040 3 4 B B\n1385982040 4 1 B A\n", 2, 3),
        ("20 1 2\n20 2 3\n40 3 4\n60 4 1\n", 2, 3),
        ("0.5,1,2\n0.25,2,3\n0.75,3,4\n0.5,4,1\n", 2, 3),
        ("e 1 2\ne 2 3\ne 3 4\ne 4 1\n", 2, 3),
        ("1 knows 2\n2 knows 3\n3 knows 4\n4 knows 1\n", 1, 3),
        ("host_a,port_a,host_b,port_b\n1,7,2,8\n2,7,3,8\n3,7,4,8\n4,7,1,8\n", 1, 3),
    ],
    ids=["unix times", "ticks", "scores", "tags", "triples", "two pairs"],
)
def test_doubtful_ends_stop_the_reading_and_the_advice_is_right(text, source, target):
    assert f"--source {source} --target {target}" in refusal(text).problem
    assert read(text, source=source, target=target).edges == RING


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 1 0\n1 0 0 1\n1 0 0 1\n0 1 1 0\n", "adjacency matrix"),
        ("0,5,2\n5,0,0\n2,0,0\n", "adjacency matrix"),
        ("1: 2 3\n2: 3 4\n", "adjacency lists"),
        ("[1, 2]\n[2, 3]\n", "brackets"),
        ("(1, 2)\n(2, 3)\n", 'found one ("(1, 2)")'),
        ("+a b\n+b c\n-a b\n", "signs"),
        ("1 2 3 4\n2 3\n3 4 5\n", "--format metis"),
    ],
)
def test_what_only_resembles_an_edge_list_is_refused(text, cause):
    assert cause in refusal(text).problem


def test_two_stocks_of_names_beside_a_number_are_the_ends():
    assert read("buyer,shop,visits\nann,north,3\nbob,north,4\n").edges == [("ann", "north"), ("bob", "north")]


def test_a_column_is_given_by_title_in_any_case_or_by_number():
    text = "Line,Here,There\nred,a,b\nred,b,c\n"
    assert read(text, source="here", target="3").edges == [("a", "b"), ("b", "c")]
    assert '"Line", "Here", "There"' in refusal(text, source="Here", target="Yonder", header=True).problem
    assert "both name" in refusal(text, source=2, target="Here").problem


def test_a_third_column_is_a_weight_only_if_the_header_or_an_option_says_so():
    rows = "a,b,3\nb,c,4\n"
    assert read(rows, multigraph=True).weights == []
    assert read("from,to,km\n" + rows, multigraph=True).weights == []
    assert read("from,to,km\n" + rows, multigraph=True, weight="km").weights == [3, 4]
    assert read("from,to,Weight\n" + rows, multigraph=True).weights == [3, 4]
    assert read("from,to,weight\n" + rows, multigraph=True, weight="none").weights == []
    assert read("% sym positive\n1 2 3\n2 3 4\n", multigraph=True).weights == [3, 4]
    simple = read("from,to,weight\n" + rows)
    assert simple.weights == [] and "ignored the weights (--multigraph counts them)" in simple.summary


def test_whole_weights_may_be_spelled_in_any_sure_way_and_an_empty_one_is_1():
    text = "weight;from;to\n2.0;a;b\n3,0;a;b\n1e3;a;b\n12 000;a;b\n;a;b\n"
    assert read(text, multigraph=True).weights == [2, 3, 1000, 12000, 1]


@pytest.mark.parametrize("weight", ["1e-9", "-1", "1.2.3", "nan", "heavy", "1e13", '"1,500"'])
def test_any_other_weight_is_refused_with_its_line(weight):
    error = refusal(f"from,to,weight\na,b,1\nb,c,{weight}\n", multigraph=True)
    assert (error.line, error.before) == (3, [("a", "b")])
    assert weight.strip('"') in error.problem


@pytest.mark.parametrize(
    "text",
    [
        "+ a b\n+ b c\n- a b\n",
        "add a b\nadd b c\nremove a b\n",
        "a,b,INSERT\nb,c,INSERT\na,b,DELETE\n",
        "op,u,v\n1,a,b\n1,b,c\n-1,a,b\n",
        "time,from,to,status\n1,a,b,up\n2,b,c,up\n3,a,b,down\n",
        "from,to,event\na,b,link_up\nb,c,link_up\na,b,LinkDown\n",
        "from,to,action\na,b,'+\nb,c,'+\na,b,'-\n",
    ],
)
def test_a_change_log_adds_and_removes_in_order(text):
    result = read(text)
    assert result.edges == [("a", "b"), ("b", "c"), ("a", "b")]
    assert result.ops == ["insert", "insert", "delete"]
    assert result.summary == "3 edge rows (1 removal)"


@pytest.mark.parametrize(("text", "column"), [("a b +\nb c +\nc a -\n", 3), ("a 1 2\na 2 3\nd 1 2\n", 1)])
def test_marks_that_may_be_labels_stop_the_reading(text, column):
    assert f"--action {column}" in refusal(text).problem
    assert read(text, action=column).ops == ["insert", "insert", "delete"]


def test_a_column_of_other_actions_must_be_turned_off():
    text = "from,to,action\na,b,allow\nb,c,deny\n"
    assert "--action none" in refusal(text).problem
    assert read(text, action="none").ops == ["insert", "insert"]


@pytest.mark.parametrize(
    "text", ["10 a b\n20 b c\n30 c a\n", "from,to,sent\na,b,10\nb,c,20\nc,a,30\n", "1,a,b,10\n2,b,c,20\n3,c,a,30\n"]
)
def test_rising_numbers_are_the_times_where_times_are_needed(text):
    options = {"source": 2, "target": 3} if text.startswith("1,") else {}
    assert read(text, need_times=True, **options).times == [10, 20, 30]
    assert not read(text, use_times=True, **options).timed


def test_a_count_before_the_action_is_no_end():
    result = read("1,add,1,2\n2,add,2,3\n3,remove,1,2\n")
    assert result.edges == [(1, 2), (2, 3), (1, 2)]
    assert result.ops == ["insert", "insert", "delete"]


@pytest.mark.parametrize("words", [("active", "failed"), ("join", "leave"), ("online", "offline")])
def test_ignored_words_that_may_remove_an_edge_are_pointed_out(words):
    text = "from,to,status\n" + "".join(f"a,b,{word}\n" for word in words)
    assert "--action 3" in read(text).summary
    assert "--action" not in read(text, action="none").summary
    assert read(text, action=3).ops == ["insert", "delete"]


def test_a_column_of_scores_is_no_end():
    assert '"score" does not look like an end' in refusal("record,score\nx,0.9\ny,0.8\n").problem


def test_a_mistyped_title_shows_the_first_row():
    assert 'the first row is "foo", "bar"' in refusal("foo,bar\np,q\n", source="fo", target="bar").problem
