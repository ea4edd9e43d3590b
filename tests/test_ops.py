"""An update is two files of one name, and everything else follows from them."""

import json
import pkgutil
import re
import shlex
import subprocess
import sys
from importlib import import_module

import pytest

from cutstream.protocol import ops
from cutstream.protocol.update_methods import Recorder, UpdateMethods
from cutstream.protocol.wire.entries import Envelope, decode, encode
from cutstream.protocol.wire.requests import change_from
from cutstream.protocol.wire.versions import VERSION, version_of
from cutstream.worker.engine.editing import ops as engine_ops
from tests.fixtures import ROOT

# For each op: the version that added it, its text form, its map, and the arguments of its method.
EXAMPLES = {
    "insert": (1, "u a v 7 time 2", {"edges": [["a", 7]], "times": 2}, [("a", 7)], 2),
    "delete": (1, "u a v b weight 2", {"edges": [["a", "b", 2]]}, [("a", "b", 2)]),
    "set_weights": (3, "u a v b weight 0.5", {"edges": [["a", "b", 0.5]]}, [("a", "b", 0.5)]),
    "add_vertices": (1, "name a", {"names": ["a"]}, ["a"]),
    "remove_vertices": (1, "name b", {"names": ["b"]}, ["b"]),
    "set_window": (1, "length 1m", {"length": 60}, "1m"),
    "advance": (1, "time 5", {"time": 5}, 5),
    "reset_clock": (2, "time 5", {"time": 5}, 5),
    "links_up": (2, "id x u a v b", {"rows": [["x", "a", "b"]]}, [("x", "a", "b")]),
    "links_down": (2, "id x", {"ids": ["x"]}, ["x"]),
    "replace": (2, "edges [[1,2]]", {"edges": [[1, 2]]}, [(1, 2)]),
    "set_vertex_attributes": (3, """name 7 attributes '{"x":1}'""", {"attributes": {7: {"x": 1}}}, {7: {"x": 1}}),
    "set_link_attributes": (
        3,
        """id C1 attributes '{"risks":"duct","x":null}'""",
        {"attributes": {"C1": {"risks": ["duct"], "x": None}}},
        {"C1": {"risks": ["duct"], "x": None}},
    ),
    "mark_down": (3, "link 7", {"links": [7]}, [7]),
    "mark_up": (3, "risk 7", {"risks": [7]}, (), (), "7"),
}


def text(line):
    words = [word.encode() for word in shlex.split(line)]
    return dict(zip(words[::2], words[1::2], strict=True))


def test_the_two_folders_and_the_methods_list_the_same_updates():
    files = [module.name for module in pkgutil.iter_modules(ops.__path__)]
    assert [module.name for module in pkgutil.iter_modules(engine_ops.__path__)] == files
    assert sorted(base.__module__.rpartition(".")[2] for base in UpdateMethods.__bases__) == files
    assert ops.step_forms().keys() == {*EXAMPLES, "mixed"}


@pytest.mark.parametrize("op", EXAMPLES)
def test_the_method_the_text_and_the_map_give_one_update_that_older_workers_refuse(op):
    (version, line, fields, *arguments), recorder = EXAMPLES[op], Recorder()
    getattr(recorder, op)(*arguments)
    [payload] = encode(change := recorder.change())
    entries = text(f"op {op} {line}"), {b"msgpack": payload}
    read = [decode(entry, Envelope(), version)[0] for entry in entries]
    read.append(change_from(json.loads(json.dumps({"op": op, **fields}))))
    assert [next(encode(each)) for each in read] == [payload] * 3 and version_of(change) == version
    for entry in entries if version > 1 else ():
        with pytest.raises(ValueError, match=f"needs version {version}"):
            decode(entry, Envelope(), version - 1)
    assert any(type(change) in import_module(name).APPLY for _, name, _ in engine_modules())


def engine_modules():
    return pkgutil.iter_modules(engine_ops.__path__, f"{engine_ops.__name__}.")


@pytest.mark.parametrize(
    ("line", "message"),
    [("", "exactly one of"), ("link a vertex b", "exactly one of"), ("links C1", "names its link in the field link")],
)
def test_a_mark_as_text_names_one_thing(line, message):
    with pytest.raises(ValueError, match=message):
        decode(text(f"op mark_down {line}"), Envelope())


@pytest.mark.parametrize(
    ("line", "version"),
    [
        ("""query query outages options '{"fail":"vertices"}'""", 2),
        ("""query query augment=2 options '{"fail":null}'""", 2),
        ("""query query outages options '{"fail":"vertices","depth":2}'""", 3),
        ("""query query outages options '{"loads":"customers"}'""", 3),
        ("""query query outages options '{"own_load":false}'""", 3),
        ("query query exposure", 3),
        ("query query inventory", 3),
        ("watch id w query mincut hold 5", 3),
        ("acknowledge id w", 3),
        ("""batch steps '[{"op":"mark_down"}]'""", 3),
    ],
)
def test_an_entry_needs_the_version_that_first_read_it_as_it_is_spelled(line, version):
    assert decode(text(f"op {line}"), Envelope(), version)
    with pytest.raises(ValueError, match=f"needs version {version}"):
        decode(text(f"op {line}"), Envelope(), version - 1)


ADDED = """
import importlib
for folder in ("protocol/ops", "worker/engine/editing/ops"):
    importlib.import_module("cutstream." + folder.replace("/", ".")).__path__.append(folder)
from cutstream import DynamicGraph
from cutstream.protocol.wire.entries import Envelope, decode, encode
from cutstream.protocol.wire.versions import version_of
graph = DynamicGraph()
graph.insert([("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")])
change, _ = decode({b"op": b"isolate", b"name": b"a"}, Envelope())
graph.apply(decode({b"msgpack": next(encode(change))}, Envelope())[0])
with graph.batch() as batch:
    importlib.import_module("cutstream.protocol.ops.isolating").IsolateMethods.isolate(batch, ["d", "unknown"])
print(graph.edges().edges, graph.vertex_count, version_of(change))
"""


def test_the_two_files_on_the_architecture_page_make_an_update(tmp_path):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    for source, path in re.findall(r"^```python\n(# (\S+/ops/\S+):.*?)^```", page, re.MULTILINE | re.DOTALL):
        (tmp_path / path).parent.mkdir(parents=True)
        (tmp_path / path).write_text(source, encoding="utf-8")
    ran = subprocess.run([sys.executable, "-Pc", ADDED], cwd=tmp_path, capture_output=True, text=True)
    assert ran.stdout == f"[('b', 'c')] 5 {VERSION}\n", ran.stderr
