"""A frame into a replay, and a replay into a frame."""

import pandas as pd
import pytest

from cutstream import DynamicGraph, replay
from tests.fixtures import ROOT

FILE = ROOT / "examples" / "messages.csv"
DAILY = {"window": "2D", "every": "1D"}


@pytest.mark.parametrize("dates", ["text", "datetime", "milliseconds"])
def test_a_frame_in_any_order_replays_as_its_file_does(dates):
    frame = pd.read_csv(FILE).sample(frac=1, random_state=0)
    if dates != "text":
        frame["time"] = pd.to_datetime(frame["time"])
    if dates == "milliseconds":
        frame["time"] = frame["time"].astype("datetime64[ms]").astype("int64")
    from_frame, from_file = (list(replay(DynamicGraph(), log, "kecs=3", **DAILY)) for log in (frame, FILE))
    assert from_frame == from_file != []


def test_scopes_reach_every_query_and_arguments_those_that_have_them():
    graph = DynamicGraph()
    *_, cut, groups = replay(graph, FILE, "mincut", "refine=3", largest=True, core=2, min_size=6, **DAILY)
    assert cut.result == graph.mincut(largest=True, core=2) != graph.mincut()
    assert groups.result == graph.refine(3, min_size=6, largest=True, core=2)


def test_a_replay_is_one_frame_of_its_notices_or_of_their_rows():
    def play():
        return replay(DynamicGraph(), FILE, "kecs=3", "mincut", largest=True, **DAILY)

    notices, played = list(play()), play()
    frame, rows = played.to_pandas(), played.to_pandas(rows=True)
    assert played.to_pandas().equals(frame)
    assert list(frame["value"]) == [notice.result.measure()[1] for notice in notices]
    assert list(frame["result"]) == [notice.result for notice in notices]
    assert frame["time"][0] == pd.Timestamp("2025-03-04")
    last = rows[(rows["time"] == rows["time"].max()) & (rows["query"] == "kecs=3")]
    assert last.groupby("group")["vertex"].apply(list).to_dict() == notices[-2].groups


@pytest.mark.parametrize("end", [list, lambda played: played.close()])
def test_a_replay_that_has_ended_gives_no_empty_frame(end):
    played = replay(DynamicGraph(), FILE, "stats", **DAILY)
    end(played)
    with pytest.raises(ValueError, match="already ended"):
        played.to_pandas()


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        (pd.DataFrame({"source": [1], "target": [2]}), DAILY, "give time="),
        (pd.DataFrame({"source": [1], "target": [2]}), {"lagrest": True}, "lagrest: no option"),
        (FILE, {"lagrest": True}, "lagrest: no option"),
        ([("a", "b")], {}, "is no update"),
    ],
)
def test_a_bad_replay_names_its_cause(log, options, cause):
    with pytest.raises(ValueError, match=cause):
        list(replay(DynamicGraph(), log, "mincut", **options))
