"""The examples in the manual run, and its links lead somewhere."""

import doctest
import re

import pytest

from tests.examples import check_commands, check_programs
from tests.fixtures import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["queries.md", "failures.md", "updates.md"])
def test_a_reference_page_shows_real_output(page):
    failed, attempted = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, encoding="utf-8")
    assert attempted > 0 and failed == 0


def test_the_readme_shows_what_its_examples_print(cutstream, capsys):
    text = PAGES[0].read_text(encoding="utf-8")
    assert check_commands(cutstream, text) and check_programs(capsys, text)


def test_the_clients_examples_print_what_their_comments_say(capsys):
    assert check_programs(capsys, (ROOT / "docs" / "clients.md").read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
