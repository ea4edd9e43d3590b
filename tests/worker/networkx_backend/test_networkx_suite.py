"""networkx's own tests of the backend's functions pass on the backend."""

import json
import os
import subprocess
import sys

from cutstream.worker.networkx_backend import FUNCTIONS
from tests.fixtures import ROOT

MODULES = [
    "connectivity.tests.test_connectivity",
    "connectivity.tests.test_cuts",
    "connectivity.tests.test_disjoint_paths",
    "connectivity.tests.test_edge_augmentation",
    "connectivity.tests.test_edge_kcomponents",
    "connectivity.tests.test_stoer_wagner",
    "components.tests.test_biconnected",
    "flow.tests.test_maxflow",
    "tests.test_bridges",
]
OF_OTHER_FUNCTIONS = "not AllPairsNodeConnectivity and not average_connectivity"


def test_networkxs_own_tests_pass(tmp_path, capsys):
    settings = {"NETWORKX_TEST_BACKEND": "cutstream", "NETWORKX_FALLBACK_TO_NX": "True", "PYTHONPATH": str(ROOT)}
    options = ["-q", "-p", "no:cacheprovider", "-p", "tests.worker.networkx_backend.counting", "-k", OF_OTHER_FUNCTIONS]
    modules = [f"networkx.algorithms.{module}" for module in MODULES]
    command = [sys.executable, "-m", "pytest", *options, "--pyargs", *modules]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    counts = json.loads((tmp_path / "counts.json").read_text())
    assert counts["calls"].keys() == set(FUNCTIONS) and counts["outcomes"].keys() == {"passed"}
    with capsys.disabled():
        passed, calls = counts["outcomes"]["passed"], sum(counts["calls"].values())
        print(f"\nOf networkx's {passed} tests, {counts['on_backend']} ran on cutstream, in {calls:,} calls.")
