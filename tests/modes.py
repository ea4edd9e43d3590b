"""Options of pytest that choose how the engine's kernels run in the tests' own process.

Commands that the tests start are not affected. They choose for themselves, as they do for a user.
"""

import math
import re
from collections import defaultdict

from cutstream.worker.engine.compiling.kernels import POLICY

_AGAINST_ORACLES = re.compile(
    r"tests/worker/engine/("
    r".*::.*(brute_force|definition|sparse_graph|graph_is_the_models)"
    r"|algorithms/(cuts/test_groups|forests/test_forests))"
)


def pytest_addoption(parser):
    parser.addoption("--compiled", action="store_true", help="run every kernel as machine code")
    parser.addoption(
        "--uncompiled",
        action="store_true",
        help="run only two cases of each brute-force test of the engine, with every kernel as plain Python",
    )


def pytest_configure(config):
    if config.option.compiled or config.option.uncompiled:
        POLICY.mode = "never" if config.option.uncompiled else "always"


def pytest_collection_modifyitems(config, items):
    if config.option.uncompiled:
        cases = defaultdict(list)
        for item in items:
            if _AGAINST_ORACLES.match(item.nodeid):
                cases[item.nodeid.partition("[")[0]].append(item)
        items[:] = [item for group in cases.values() for item in group[:: math.ceil(len(group) / 2)]]
