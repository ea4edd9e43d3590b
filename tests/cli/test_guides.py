"""The examples in the guides run, and print what the guides show."""

import pytest

from tests.examples import check_commands, check_session
from tests.fixtures import ROOT

GUIDES = ["watch-a-network", "check-a-change", "downtime", "audit-clusters", "follow-groups"]


def text_of(page):
    return (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [*GUIDES, "command-line"])
def test_the_commands_print_what_is_shown(cutstream, page):
    assert check_commands(cutstream, text_of(page))


@pytest.mark.parametrize("page", [*GUIDES, "notebooks"])
def test_the_python_prints_what_is_shown(folder, page):
    assert check_session(text_of(page))
