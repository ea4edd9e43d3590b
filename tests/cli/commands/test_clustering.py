"""`refine` and `hierarchy` from a file to a file."""

import pandas as pd
import pytest

from cutstream.report.kinds import hierarchy


def pairs(*labels):
    sizes = pd.Series(0, labels[0].index).groupby(list(labels)).size()
    return (sizes * (sizes - 1)).sum()


def test_one_command_mends_splinks_clusters_and_lists_every_record(cutstream, shared):
    matches = shared / "data" / "matches-50k.parquet"
    options = "--min-size 3 --attach --singletons --where match_probability>=0.5 --weight match_probability"
    cutstream("run", matches, "refine=3.5", *options.split(), "--csv", "mended.csv")
    found = pd.read_csv("mended.csv", index_col="vertex")["group"]
    assert sorted(found.index) == sorted(set(pd.read_parquet(matches).iloc[:, :2].stack()))
    true = pd.read_csv(shared / "data" / "matches-50k-truth.csv", index_col="unique_id")["cluster"]
    assert 2 * pairs(found, true[found.index]) / (pairs(found) + pairs(true)) >= 0.825


def test_singletons_give_a_row_to_a_listed_record_that_is_in_no_match(cutstream, folder):
    (folder / "mine.csv").write_text("vertex,cluster\ncrm:101,1\nshop:17,1\nmail:99,1\ncrm:600,2\n")
    ran = cutstream("run examples/matches.csv refine=log10 --clusters mine.csv --singletons --csv -")
    assert ran.out.split() == ["vertex,group", "crm:101,1", "shop:17,1", "crm:600,2", "mail:99,3"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [("refine", "refine needs k"), ("refine=log2", '"log10"'), ("refine=2 --min-size 0", "min_size: expected")],
)
def test_a_bad_call_names_its_cause(cutstream, words, cause):
    assert cause in cutstream(f"run examples/matches.csv {words}", status=2).err


def test_json_spells_out_the_groups_unless_they_would_outgrow_the_graph(cutstream, monkeypatch):
    (tree,) = cutstream("run examples/backbone.csv hierarchy --json").objects
    nordic = {"k": 3, "parent": 0, "size": 4, "vertices": ["Bergen", "Oslo", "Stavanger", "Trondheim"]}
    assert len(tree["groups"]) == 4 and tree["groups"][1] == nordic
    monkeypatch.setattr(hierarchy, "_SPELLED", 0)
    monkeypatch.setattr(hierarchy, "_SPELLED_A_VERTEX", 1)
    (tree,) = cutstream("run examples/backbone.csv hierarchy --json").objects
    assert tree["groups"][1] == nordic | {"vertices": None}
