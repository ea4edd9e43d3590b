"""The examples in the manual run, and its links lead somewhere."""

import doctest
import re

import pytest

from cutstream.cli.main import main
from tests.fixtures import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["queries.md", "updates.md"])
def test_a_reference_page_shows_real_output(page):
    failed, attempted = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, encoding="utf-8")
    assert attempted > 0 and failed == 0


def readme_block(language):
    return re.search(rf"^```{language}\n(.*?)^```", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)[1]


def test_the_readme_shows_what_its_command_prints(capsys, monkeypatch):
    command, _, shown = readme_block("console").partition("\n")
    monkeypatch.chdir(ROOT)
    assert main(["run", *command.removeprefix("$ scripts/run ").split()]) == 0
    assert capsys.readouterr().out == shown


def test_the_readme_example_prints_what_its_comments_say(capsys):
    program = readme_block("python")
    exec(program, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print.*  # (.*)", program) != []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
