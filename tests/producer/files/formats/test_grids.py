"""MATPOWER, pandapower, EPANET and GeoJSON bring their ids, loads, sources, coordinates and states."""

import json

import pytest

from cutstream import DynamicGraph, load
from tests.producer.files.reading import read, refusal, stream

pytestmark = pytest.mark.filterwarnings("error::cutstream.InputWarning")

CASE = """% mpc.bus = [9 9 9];
function mpc = three
mpc.bus = [1, 3, 0; 2 1 20 % a comment
  3 1 ...
  -5; 4 4 1];
mpc.branch = [
 1 2 0 0 0 0  0 0 0 0 1;
 2 1 0 0 0 50 0 0 0 0 1;
 2 3 0 0 0 50 0 0 0 0 0;
 3 4 0 0 0 50 0 0 0 0 1;
];
mpc.bus_name = {'100% O''Hare'; 'B'};
"""
WATER = """[JUNCTIONS]
 J1 30 2
 J2 30 9
[RESERVOIRS]
 Lac_é 60
[PIPES]
 P1 J1 J2 400 200 100 0 Open
 P2 J1 J2 400 200 100 0 Closed
[PUMPS]
 U1 Lac_é J1 POWER 20
[DEMANDS]
 J2 1
 J2 3
[COORDINATES]
 J1 1 2
 J2 3 4
"""


def links_of(content, **options):
    load(graph := DynamicGraph(links=True), stream(content), **options)
    found = graph.inventory()
    return {link["id"]: link["state"] for link in found.links}, found.vertex_attributes(), graph


def test_a_matpower_case():
    states, buses, graph = links_of(CASE, capacity="rateA")
    assert states == {1: "up", 2: "up", 3: "down", 4: "down"} and graph.edges().edges == [(1, 2, 10**6 + 50)]
    assert buses[1] == {"label": "100% O'Hare", "load": 0, "source": True}
    assert [buses[bus]["load"] for bus in (2, 3)] == [20, 0]
    assert read(CASE, multigraph=True).edges == [(1, 2), (2, 1)]


def test_no_code_of_a_case_is_run_and_code_that_matters_is_pointed_out():
    assert "no code is run" in read(CASE + "mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3;\n").summary
    assert not read(CASE + "mpc.branch(:, [BR_R BR_X]) = 2;\n").reader.warnings
    assert refusal(CASE.replace("2 1 20", "2 1 system(1)")).line == 3
    assert "cut short" in refusal(CASE[: CASE.index(" 2 3 0")]).problem


def pandapower(**tables):
    def frame(columns, *rows):
        split = {"columns": columns.split(), "index": list(range(len(rows))), "data": rows}
        return {"_module": "this", "_class": "DataFrame", "_object": json.dumps(split), "orient": "split"}

    return json.dumps({"_class": "pandapowerNet", "_object": {name: frame(*rows) for name, rows in tables.items()}})


def test_a_pandapower_network_is_read_without_importing_what_it_names(capsys):
    states, buses, _ = links_of(
        pandapower(
            bus=["name in_service geo", *([f"B{n}", n != 3, json.dumps({"coordinates": [n, 48]})] for n in range(4))],
            load=["bus p_mw scaling in_service", [1, 2, 0.5, True], [1.0, 3, 1, True], [1, 9, 1, False]],
            ext_grid=["bus in_service", [0, True], [2, False]],
            line=["from_bus to_bus parallel in_service", [0, 1, 2, True], [1, 2, 1, True], [2, 3, 1, True]],
            trafo3w=["hv_bus mv_bus lv_bus", [0, 1, 2]],
            switch=["bus element et closed", [1, 1, "l", False], [0, 2, "b", True], [2, 0, "t3", False]],
        )
    )
    assert {link for link, state in states.items() if state == "down"} == {"line 1", "line 2", "trafo3w 0 lv"}
    assert states.keys() >= {"line 0", "line 0#2", "switch 1", "trafo3w 0 hv"} and len(states) == 8
    assert buses[1] == {"label": "B1", "longitude": 1, "latitude": 48, "load": 4}
    assert [bus for bus in buses if buses[bus].get("source")] == [0] and not capsys.readouterr().out
    assert "to_json" in refusal(pandapower(line=["x"])).problem


def test_an_epanet_network():
    states, nodes, _ = links_of(WATER.encode("cp1252"))
    assert states == {"P1": "up", "P2": "down", "U1": "up"}
    assert nodes["J2"] == {"x": 3, "y": 4, "load": 4} and nodes["Lac_é"]["source"]
    assert "not a valid EPANET" in refusal(WATER.replace("U1 Lac_é", "U1 Nowhere")).problem


def geojson(*features):
    listed = [
        {"properties": properties, "geometry": {"type": type, "coordinates": at}} for type, at, properties in features
    ]
    return json.dumps({"features": listed, "type": "FeatureCollection"})


def test_lines_are_named_by_their_properties_and_bring_their_states():
    states, places, _ = links_of(
        geojson(
            ("LineString", [[1, 1], [2, 2]], {"name": "p", "from": "a", "to": "b", "status": "active"}),
            (
                "MultiLineString",
                [[[2, 2], [3, 3]], [[3, 3], [4, 4]]],
                {"name": "q", "from": "b", "to": "c", "status": "planned"},
            ),
            ("Point", [9, 9], {"name": "a", "source": True}),
        )
    )
    assert states == {"p": "up", "q": "down"}
    assert (places["c"], places["a"]) == (
        {"longitude": 4, "latitude": 4},
        {"longitude": 9, "latitude": 9, "source": True},
    )


def test_lines_without_named_ends_are_joined_where_one_ends_on_another():
    result = read(
        geojson(
            ("LineString", [[0, 0], [500, 0], [700, 0], [900, 0]], {}),
            ("LineString", [[500, 0], [500, 5]], None),
            ("Point", [0, 0], {"name": "Hub"}),
            ("Polygon", [], {}),
        )
    )
    assert result.edges == [("Hub", "500.0 0.0"), ("500.0 0.0", "900.0 0.0"), ("500.0 0.0", "500.0 5.0")]
    assert not result.reader.geographic and "1 other feature" in result.summary


@pytest.mark.parametrize(
    ("content", "what", "advice"),
    [
        ("0, 100.00, 33, 0, 0, 60.00 / PSS(R)E-33.0\ntitle\n", "PSS/E", "MATPOWER"),
        ("core1#show lldp neighbors\nCapability codes:\n", "show lldp", "--mirrored"),
        ("Local Interface    Parent Interface    Chassis Id\nge-0/0/0  -  aa\n", "show lldp", "local_device"),
        ('<?xml version="1.0"?>\n<rdf:RDF xmlns:cim="x">', "CIM", "MATPOWER"),
        (b"\0\0\x27\x0a" + bytes(96), "shapefile", "GeoJSON"),
        (b"\x80\x04\x95\x10\0\0", "pickle", "JSON"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_format_that_is_not_read_is_named_with_what_to_export(content, what, advice):
    problem = refusal(content).problem
    assert what in problem and advice in problem


def test_the_public_samples(shared):
    def sample(name):
        return links_of((shared / "data" / name).read_bytes())

    states, _, graph = sample("case118.m")
    outages = graph.outages().outages
    assert (graph.stats().vertices, len(states), len(outages), outages[0].lost) == (118, 186, 9, 184)
    states, _, graph = sample("Net3.inp")
    assert (graph.stats().vertices, len(states), list(states.values()).count("down")) == (97, 119, 2)
    states, _, graph = sample("mv_oberrhein.json")
    assert (graph.stats().vertices, list(states.values()).count("up"), graph.stats().components) == (179, 177, 2)
    states, _, graph = sample("net3_pipes.geojson")
    assert (len(states), states[330]) == (117, "down")
