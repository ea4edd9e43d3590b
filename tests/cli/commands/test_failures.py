"""The flags of the queries about failures, and how one call shares them."""

import pytest

NETWORK = "examples/network.csv", "--id", "circuit", "--risk", "duct"
SITES = "--sites", "examples/sites.csv"


@pytest.fixture
def answers(cutstream):
    return lambda *given: cutstream("run", *given, "--json").objects


def test_a_plain_fail_beside_outages_is_for_that_query_alone(answers):
    asked = *NETWORK, "outages", "exposure", "between", "augment=2", "--from", "Oslo", "--to", "Helsinki", "--fail"
    outages, exposure, between, plan = answers(*asked, "vertices")
    assert outages["outages"][0]["failures"] == [["vertex", "Oslo"]]
    assert (exposure["fail"], between["value"], plan["sources"]) == (["links"], 2, [])
    outages, exposure, between, plan = answers(*asked, "vertices, links")
    assert (exposure["fail"], between["vertices"], plan["sources"]) == (["links", "vertices"], ["Stockholm"], ["Oslo"])
    assert exposure["causes"]["Oulu"] == [["link", "C22"]] and exposure["cause_ends"]["C22"] == ["Oulu", "Tampere"]


def test_sources_come_from_a_file_and_a_risk_group_can_be_left_out(answers, tmp_path):
    (file := tmp_path / "sources.txt").write_text("Oslo\r\n\r\nStockholm\r\n", "utf-8-sig")
    [found] = answers(
        *NETWORK, *SITES, "exposure=1", "--from-file", file, "--without-risk", "Gotland", "--load-column", "customers"
    )
    assert (found["sources"], found["loads"]) == (["Oslo", "Stockholm"], {"Visby": 25})


def test_a_plan_for_one_site_takes_its_sources_beside_protect(answers):
    [plan] = answers(*NETWORK, *SITES, "augment=2", "--from", "Oslo", "--protect", "Aarhus", "--candidates", "distance")
    assert (plan["edges"], plan["unit"]) == ([["Aarhus", "Copenhagen"]], "km")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["augment=2", "--from", "Oslo"], "add --fail links"),
        (["outages", "--fail", "links,routers"], "--fail: expected links, vertices or risks"),
        (["augment=2", "--fail", "risks"], "needs sources"),
    ],
)
def test_flags_that_do_not_fit_are_refused(cutstream, given, message):
    assert message in cutstream("run", *NETWORK, *given, status=2).err


def test_a_real_backbone_gives_the_answers_found_by_removing_each_failure(answers, shared):
    data = shared / "data"
    cogent = data / "Cogentco_circuits.csv", "--id", "circuit", "--risk", "duct", "--sites", data / "Cogentco_sites.csv"
    asked = *cogent, "--from", "Washington", "--from", "Frankfurt"
    [exposed] = answers(*asked, "exposure", "--fail", "all")
    assert [len(exposed["sites"]), *map(len, exposed["alone"].values())] == [52, 30, 52, 48]
    [ducts] = answers(*asked, "outages", "--fail", "risks", "--load-column", "customers")
    worst = ducts["outages"][0]
    assert (ducts["count"], worst["failures"], len(worst["cut_off"]), worst["lost"]) == (
        32,
        [["risk", "BTS-EAST"]],
        15,
        7014,
    )
    [routers] = answers(*asked, "outages", "--fail", "vertices", "--depth", "2")
    assert (routers["count"], routers["pairs"]) == (298, 265)
