"""Programs that were written against a release keep working.

A release's folder has the code blocks of its manual and its example files, unchanged. Its `names.tsv` lists what its
manual, an `__all__` or a public signature named, each with its parameters; a star marks a keyword-only one.
`corrected.tsv` pairs each line that a release printed misleadingly with the line that is printed in its place.
"""

import inspect
import shutil
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from tests.examples import check_commands, check_programs, check_session

HERE = Path(__file__).parent


@pytest.mark.parametrize("page", sorted(HERE.glob("*/*.txt")), ids=lambda page: f"{page.parent.name}-{page.stem}")
def test_the_examples_of_a_release_print_what_they_did(page, folder, cutstream, capsys):
    shutil.rmtree(folder / "examples")
    shutil.copytree(page.parent / "examples", folder / "examples")
    text = page.read_text(encoding="utf-8")
    for line in (HERE / "corrected.tsv").read_text(encoding="utf-8").splitlines():
        printed, corrected = line.split("\t")
        text = text.replace(f"{printed}\n", f"{corrected}\n")
    assert check_commands(cutstream, text) + check_session(text) + check_programs(capsys, text)


@pytest.mark.parametrize("names", sorted(HERE.glob("*/names.tsv")), ids=lambda names: names.parent.name)
def test_every_name_of_a_release_takes_the_arguments_that_it_took(names):
    broken = []
    for line in names.read_text(encoding="utf-8").splitlines():
        path, *parameters = line.split()
        module, _, dotted = path.partition(":")
        try:
            found = reduce(getattr, filter(None, dotted.split(".")), import_module(f"cutstream.{module}"))
            if parameters:
                present = [name for name in inspect.signature(found).parameters if name != "self"]
                placed = [name for name in parameters if not name.startswith("*")]
                assert present[: len(placed)] == placed and {name.lstrip("*") for name in parameters} <= {*present}
        except (ImportError, AttributeError, AssertionError) as error:
            broken.append(f"{path}: {error!r}")
    assert broken == []
