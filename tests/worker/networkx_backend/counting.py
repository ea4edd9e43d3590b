"""A pytest plugin for networkx's own tests, which counts those that really call the backend."""

import json
from collections import Counter
from pathlib import Path

from cutstream.worker.networkx_backend import FUNCTIONS, dispatch

calls, outcomes, on_backend = Counter(), Counter(), set()


def counted(name, function):
    def call(*args, **kwargs):
        calls[name] += 1
        on_backend.add(outcomes.total())  # the number of the test that is running
        return function(*args, **kwargs)

    return call


def pytest_configure():
    for name in FUNCTIONS:
        setattr(dispatch, name, counted(name, getattr(dispatch, name)))


def pytest_runtest_logreport(report):
    if report.when == "call":
        outcomes["xfailed" if hasattr(report, "wasxfail") else report.outcome] += 1


def pytest_sessionfinish():
    counts = {"outcomes": outcomes, "calls": calls, "on_backend": len(on_backend)}
    Path("counts.json").write_text(json.dumps(counts))
