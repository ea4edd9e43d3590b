import doctest
import re

import pytest

from tests.fixtures import ROOT


@pytest.mark.parametrize("page", ["paper.md", "forests.md"])
def test_the_page_shows_real_output(page):
    failed, attempted = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, encoding="utf-8")
    assert attempted > 0 and failed == 0


def test_the_map_from_the_paper_names_modules_and_tests_that_exist():
    section = (ROOT / "docs" / "paper.md").read_text("utf-8").split("## From the paper to the code")[1].split("###")[0]
    rows = [line.split("|")[2:4] for line in section.splitlines() if line.startswith("| ") and "`" in line]
    assert len(rows) > 10
    for modules, tests in rows:
        for cell, folder in ((modules, ROOT), (tests, ROOT / "tests")):
            for path in re.findall(r"`(.*?)`", cell):
                engine = folder / "worker" / "engine"
                assert (engine / path).exists() or (engine / "algorithms" / path).exists(), path
