"""`refine` and `hierarchy` from a file to a file."""

import re
import shlex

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


def test_one_record_from_each_shop_mends_the_products(cutstream, shared, folder):
    truth = pd.read_csv(shared / "data" / "matches-abtbuy-truth.csv", index_col="unique_id")["cluster"]
    pd.DataFrame({"Shop": ["abt" if id < 1076 else "buy" for id in truth.index]}, truth.index).to_csv("records.csv")
    options = "--sites records.csv --one-per Shop --singletons --where match_probability>=0.5 --csv mended.csv"
    cutstream(
        "run", shared / "data" / "matches-abtbuy.csv", "refine=peaks", "--weight=match_probability", *options.split()
    )
    found = pd.read_csv("mended.csv", index_col="vertex")["group"]
    assert len(found) == len(truth) and 2 * pairs(found, truth[found.index]) / (pairs(found) + pairs(truth)) >= 0.73


def test_splinks_datasets_can_be_the_sources_of_which_a_group_has_one_record(cutstream, folder):
    header = "match_probability,source_dataset_l,source_dataset_r,unique_id_l,unique_id_r"
    (folder / "pairs.csv").write_text(f"{header}\n0.8,crm,web,1,1\n0.9,crm,web,1,2\n")
    (folder / "records.csv").write_text("source_dataset,unique_id\ncrm,1\ncrm,2\nweb,1\nweb,2\n")
    options = "--weight match_probability --sites records.csv --one-per source_dataset --singletons --csv -"
    rows = cutstream(f"run pairs.csv refine=peaks {options}").out.split()[1:]
    assert rows == ["crm:1,1", "web:2,1", "crm:2,2", "web:1,3"]


def test_groups_keep_their_labels_and_listed_records_stay_apart(cutstream, folder):
    (folder / "pairs.csv").write_text("from,to,weight\na,b,3\nb,c,2\nc,d,3\nx,y,1\np,q,1\n")
    (folder / "apart.csv").write_text("x,p\na,d,x,q\n")
    for labels, rows in (
        ("7,7,7,3", "a,7 b,7 c,8 d,8 p,9 q,9 x,3 y,3"),
        ("k,k,k,m", "a,k b,k c,0 d,0 p,1 q,1 x,m y,m"),
    ):
        earlier = (f"{vertex},{label}\n" for vertex, label in zip("abcx", labels.split(","), strict=True))
        (folder / "before.csv").write_text("".join(["vertex,group\n", *earlier]))
        command = "run pairs.csv refine=1 --multigraph --apart apart.csv --previous before.csv"
        assert cutstream(f"{command} --csv -").out.split()[1:] == rows.split()
        assert f"group {labels[0]} (2 vertices): a, b" in cutstream(f"{command} --html page.html").out


def test_the_advice_for_a_negative_score_leads_to_an_answer(cutstream, folder):
    for title in ("match_weight", "my score"):
        (folder / "pairs.csv").write_text(f"{title},match_probability,id_l,id_r\n5,0.97,a,b\n-3,0.1,b,c\n")
        command = ["run", "pairs.csv", "refine=peaks", "--weight", title]
        advice = re.search(r"with (--.*')", cutstream(*command, status=2).err)[1]
        assert "group 1 (2 vertices): a, b" in cutstream(*command, *shlex.split(advice)).out


def test_a_query_may_be_spelled_as_its_method_is(cutstream):
    spelled = [cutstream(f"run {word}=2 examples/backbone.csv").out for word in ("cohesive-blocks", "cohesive_blocks")]
    assert spelled[0] == spelled[1] and "for k = 2" in spelled[0]


def test_singletons_give_a_row_to_a_listed_record_that_is_in_no_match(cutstream, folder):
    (folder / "mine.csv").write_text("vertex,cluster\ncrm:101,1\nshop:17,1\nmail:99,1\ncrm:600,2\n")
    ran = cutstream("run examples/matches.csv refine=log10 --clusters mine.csv --singletons --csv -")
    assert ran.out.split() == ["vertex,group", "crm:101,1", "shop:17,1", "crm:600,2", "mail:99,3"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("refine", "refine needs k"),
        ("refine=2 --one-per shop", "--sites FILE"),
        ("refine=log2", '"log10"'),
        ("refine=2 --min-size 0", "--min-size: expected"),
    ],
)
def test_a_bad_call_names_its_cause(cutstream, words, cause):
    assert cause in cutstream(f"run examples/matches.csv {words}", status=2).err


def test_json_spells_out_the_groups_unless_they_would_outgrow_the_graph(cutstream, monkeypatch):
    (tree,) = cutstream("run examples/backbone.csv hierarchy --json").objects
    nordic = {"k": 3, "parent": 0, "size": 4, "vertices": ["Bergen", "Oslo", "Stavanger", "Trondheim"]}
    assert len(tree["groups"]) == 4 and tree["groups"][1] == nordic
    monkeypatch.setattr(hierarchy, "_MOST_NAMES", 0)
    monkeypatch.setattr(hierarchy, "_MORE_FOR_EACH_VERTEX", 1)
    (tree,) = cutstream("run examples/backbone.csv hierarchy --json").objects
    assert tree["groups"][1] == nordic | {"vertices": None}
