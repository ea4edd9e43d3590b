"""Running the examples of a page, and checking what they print. `...` stands for lines that are left out."""

import doctest
import re
import signal
from contextlib import ExitStack

from cutstream.cli.main import COMMANDS
from scripts.launcher import command_line
from tests.cli.processes import read_until, started
from tests.fixtures import program


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def timeless(text):
    return re.sub(r"\d{13}-\d+|^\d\d:\d\d:\d\d", "NOW", text, flags=re.MULTILINE)


def _as_command(script):
    return " ".join(["cutstream", *command_line([script[1]], list(COMMANDS))])


def check_commands(cutstream, text):
    """Run the `console` blocks, and return how many commands they hold."""
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(text, "console")), re.MULTILINE)
    with ExitStack() as stack:
        background = None
        for command, shown in steps:
            command = re.sub(r"scripts/run (\S+)", _as_command, command)
            piped, line, detached = re.fullmatch(r"(?:echo (\S+) \| )?cutstream (.*?)( &)?", command).groups()
            if detached:
                program("redis-server")
                background = stack.enter_context(started(line))
                stack.callback(background.wait)
                stack.callback(background.send_signal, signal.SIGINT)
                if line.startswith("worker"):
                    read_until(background.stderr, "Serving")
            status = 3 if line.startswith("check") and not shown.startswith("No site") else 0
            printed = "" if detached else cutstream(line, stdin=f"{piped}\n", status=status).out
            if "--data" in line:  # the rest of what is shown comes from the command in the background
                for expected in shown.splitlines(keepends=True)[printed.count("\n") :]:
                    printed += (found := background.stdout.readline())
                    assert timeless(found) == timeless(expected)
            assert doctest.OutputChecker().check_output(timeless(shown), timeless(printed), doctest.ELLIPSIS), printed
    return len(steps)


def check_session(text):
    """Run the `pycon` blocks as one session, and return how many statements they hold."""
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(text, "pycon")), {}, "page", None, None)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert not failed
    return attempted


def check_programs(capsys, text):
    """Run each `python` block, which prints what its comments say. Return how many there are."""
    for source in blocks(text, "python"):
        capsys.readouterr()
        exec(source, {})
        assert capsys.readouterr().out.splitlines() == re.findall(r"print.*  # (.*)", source)
    return len(blocks(text, "python"))
