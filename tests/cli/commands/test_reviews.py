"""`check`, `downtime` and `--at`."""

import csv
from pathlib import Path

import pytest

from cutstream import check
from tests.service import GRAPH, served

NETWORK = "--id circuit --from Oslo --from Stockholm"


@pytest.fixture
def cogentco(shared):
    data = shared / "data"
    return data, f"--id circuit --sites {data}/Cogentco_sites.csv --from Washington --from Frankfurt"


def test_a_real_backbone_has_the_known_answers(cutstream, cogentco):
    def worse(what_if):
        line = f"check {data}/Cogentco_circuits.csv {options} --risk duct {what_if} --json"
        found = cutstream(line, status=3).objects[0]["worse"]
        return [(it["vertex"], it["fail"], it["before"], it["after"]) for it in found]

    data, options = cogentco
    alps = [(site, "all", 2, 1) for site in ("Basel", "Bern", "Geneva", "Grenoble")]
    assert worse("--without-vertex Lyon") == sorted([("Dijon", "all", 1, 0), *alps])
    north = [(site, "links", 2, 1) for site in ("Copenhagen", "Malmo", "Oslo", "Stockholm")]
    assert worse("--without-link C013") == north
    sites = cutstream(f"downtime {data}/Cogentco_log.csv {options} --json").objects[0]["sites"]
    assert sum(site["cut_off"] > 0 for site in sites) == 30
    assert (sites[0]["vertex"], sites[0]["cut_off"]) == ("Zagreb", 96894)


def test_a_check_has_its_exit_statuses_and_writes_its_files(cutstream, folder):
    line = f"check examples/network.csv {NETWORK}"
    plan = Path("examples/network.csv").read_text().replace("C22,", "C30,Oulu,Kemi,1\nC22,")
    (folder / "plan.csv").write_text(plan)
    assert cutstream(f"{line} --planned plan.csv").out.startswith("No site is worse off.\n  new: Kemi")
    cutstream(f"{line} --planned plan.csv --without-link C06 --csv out.csv --html out.html", status=3)
    with open("out.csv", newline="") as file:
        assert [(row["vertex"], row["change"]) for row in csv.DictReader(file)][-2:] == [
            ("Malmo", "worse"),
            ("Kemi", "new"),
        ]
    assert "Malmo" in Path("out.html").read_text()
    assert 'Did you mean "Turku"' in cutstream(f"{line} --without-vertex turku", status=2).err
    assert "--k: where risk groups" in cutstream(f"{line} --without-link C06 --k 4", status=2).err
    assert "--fail: expected" in cutstream(f"{line} --without-link C06 --fail ducts", status=2).err
    assert "needs a change" in cutstream(line, status=2).err
    assert "would be overwritten" in cutstream(f"{line} --planned plan.csv --csv plan.csv", status=2).err


def test_one_table_of_sites_serves_today_and_the_plan(cutstream, folder):
    (folder / "today.csv").write_text("source,target\nOslo,Bergen\nOslo,Malmo\n")
    (folder / "plan.csv").write_text("source,target\nOslo,Bergen\nOslo,Kemi\n")
    (folder / "sites.csv").write_text("site,load\nOslo,1\nBergen,2\nMalmo,3\nKemi,4\n")
    line = "check today.csv --planned plan.csv --sites sites.csv --from Oslo --strict --json"
    in_python = check("today.csv", "plan.csv", sites="sites.csv", sources="Oslo", strict=True).to_fields()
    for found in (cutstream(line, status=3).objects[0], in_python):
        assert [(it["vertex"], it["state"]) for it in found["worse"]] == [("Malmo", "removed")]
        assert ([it["vertex"] for it in found["new"]], found["better"], found["load"]) == (["Kemi"], [], 3)
    (folder / "sites.csv").write_text("site,load\nOslo,1\nMalmo,3\nKemi,4\nTurku,5\n")
    assert '1 of 4 names match no vertex, such as "Turku"' in cutstream(line, status=2).err


def test_a_served_graph_is_checked_and_summed_now_and_in_the_past(cutstream, real, redis_url):
    where = f"--from Oslo --from Stockholm --graph {GRAPH} --redis {redis_url}"
    with served(real) as client:
        cutstream(f"push examples/network.csv --id circuit --graph {GRAPH} --redis {redis_url}")
        whole = client.flush()
        client.mark_down(links="C06")
        assert "CUT OFF" in cutstream(f"check --without-link C05 {where}", status=3).out
        assert "CUT OFF" not in cutstream(f"check --without-link C05 --at {whole} {where}", status=3).out
        Path("plan.csv").write_text(Path("examples/network.csv").read_text().replace("C05,Gothenburg,", "C05,Aarhus,"))
        found = cutstream(f"check --planned plan.csv --id circuit --strict {where}", status=3).out
        assert "CUT OFF" in found and "down in the plan too: link C06" in found
        now, then = (cutstream(f"ask exposure --json {at} {where}").objects[0] for at in ("", f"--at {whole}"))
        assert (len(now["sites"]), len(then["sites"])) == (6, 4)
    sites = cutstream(f"downtime --json --html out.html {where}").objects[0]["sites"]
    assert {site["vertex"] for site in sites} == {name for name, _ in now["sites"]}


@pytest.mark.parametrize(("when", "cut_off"), [("2025-03-03T11:19", 0), ("'2025-03-03 11:20'", 3), ("1741004999", 3)])
def test_a_file_is_asked_about_at_an_event_time(cutstream, when, cut_off):
    (answer,) = cutstream(f"run examples/network-log.csv exposure {NETWORK} --json --at {when}").objects
    assert sum(not count for _, count in answer["sites"]) == cut_off
    assert "2025-03-03 08:00" in cutstream("run examples/network-log.csv --id circuit --at 2025-03-01", status=2).err


def test_a_log_of_marks_is_replayed_and_its_notices_name_the_duct(cutstream, folder):
    (folder / "ring.csv").write_text("circuit,from,to,duct\n1,a,b,east\n2,b,c,east\n3,c,a,west\n4,a,b,north\n")
    (folder / "marks.csv").write_text("time,action,risk\n10,down,north\n20,down,east\n30,up,east\n")
    cutstream("run ring.csv stats --id circuit --risk duct --data graphs")
    told = cutstream("run marks.csv exposure --marks --from a --fail all --watch --data graphs").out
    assert "t=20" in told and "CUT OFF: b, with the loss of risk group east" in told
    assert "RESTORED: b, but still exposed: it hangs on risk group east" in told


def test_a_log_of_marks_that_adds_its_links_is_summed_from_its_first_time(cutstream):
    log = "time,action,circuit,from,to\n0,up,1,a,b\n10,down,1,,\n30,up,1,,\n"
    Path("marks.csv").write_text(log)
    told = cutstream("downtime marks.csv --marks --id circuit --from a --csv -").out
    assert told == "vertex,exposed,cut_off,outages\nb,10.0,20.0,1\n"
