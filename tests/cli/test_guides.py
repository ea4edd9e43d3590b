"""The examples in the guides run, and print what the guides show. `...` stands for lines that are left out."""

import doctest
import re
import signal
from contextlib import ExitStack

import pytest

from tests.cli.processes import read_until, started
from tests.fixtures import ROOT, program

GUIDES = ["watch-a-network", "audit-clusters", "follow-groups"]


def blocks(page, language):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    found = re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert found
    return found


def timeless(text):
    return re.sub(r"\d{13}-\d+|^\d\d:\d\d:\d\d", "NOW", text, flags=re.MULTILINE)


@pytest.mark.parametrize("page", [*GUIDES, "command-line"])
def test_the_commands_print_what_is_shown(cutstream, page):
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.MULTILINE)
    with ExitStack() as stack:
        background = None
        for command, shown in steps:
            piped, line, detached = re.fullmatch(r"(?:echo (\S+) \| )?cutstream (.*?)( &)?", command).groups()
            if detached:
                program("redis-server")
                background = stack.enter_context(started(line))
                stack.callback(background.wait)
                stack.callback(background.send_signal, signal.SIGINT)
                if line.startswith("worker"):
                    read_until(background.stderr, "Serving")
            printed = "" if detached else cutstream(line, stdin=f"{piped}\n").out
            if "--data" in line:  # the rest of what is shown comes from the command in the background
                for expected in shown.splitlines(keepends=True)[printed.count("\n") :]:
                    printed += (found := background.stdout.readline())
                    assert timeless(found) == timeless(expected)
            assert doctest.OutputChecker().check_output(timeless(shown), timeless(printed), doctest.ELLIPSIS), printed


@pytest.mark.parametrize("page", GUIDES)
def test_the_python_prints_what_is_shown(folder, page):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page, None, None)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed
