"""The command, called in this process, in a folder of its own that has a copy of the examples."""

import json
import logging
import shlex
import shutil
from typing import NamedTuple

import pytest

from cutstream.cli.main import main
from tests.fixtures import ROOT


class Ran(NamedTuple):
    out: str
    err: str

    @property
    def objects(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cutstream(folder, capsys, monkeypatch):
    """Return a function that runs a command line, checks its exit status, and returns what it printed."""
    logger = logging.getLogger("cutstream")
    level = logger.level
    for attribute in ("handlers", "propagate"):
        monkeypatch.setattr(logger, attribute, getattr(logger, attribute))

    def run(line, *words, status=0, stdin=""):
        (folder / "stdin").write_text(stdin, encoding="utf-8")
        with (folder / "stdin").open() as file:
            monkeypatch.setattr("sys.stdin", file)
            found = main([*shlex.split(line), *map(str, words)])
        ran = Ran(*capsys.readouterr())
        assert found == status, ran.err
        return ran

    yield run
    logger.setLevel(level)
