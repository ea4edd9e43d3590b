"""The `cutstream` command: it picks a subcommand, and turns whatever goes wrong into a message and an exit status."""

import argparse
import atexit
import difflib
import gc
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from typing import NoReturn

from cutstream import __version__
from cutstream.cli import interrupts, terminal
from cutstream.cli.commands import FAILURE, SUCCESS, WRONG_CALL
from cutstream.cli.worker_process import worker_process_for

COMMANDS = {
    "run": "stream a file through a private Redis and worker, and print the answers",
    "check": "say which sites a planned change leaves worse off",
    "downtime": "sum how long each site was exposed or cut off",
    "demo": "play a short demonstration on a generated network",
    "serve": "show the live page, and serve the HTTP API",
    "worker": "serve graphs until stopped",
    "push": "send a file's edges to a graph",
    "ask": "print the answers to queries",
    "watch": "print an answer whenever it changes; list, acknowledge and remove watches",
    "status": "show position, lag, snapshot age and the active worker",
    "graphs": "list the graphs on a server",
    "cancel": "stop a slow query",
    "skip": "give up the update that a graph is stalled at",
    "jobs": "answer heavy queries for the workers, on this machine's cores",
    "backup": "write a graph to a file",
    "restore": "load a graph from a backup",
    "repair": "accept the loss in a damaged graph, and go on with what is left",
    "drop": "delete a graph",
}
GC_THRESHOLD = 50_000  # new objects between two runs of the garbage collector
_URL_WITH_PASSWORD = re.compile(r"(rediss?|unix)://.*(@|password=)", re.DOTALL)
_OVERVIEW = """\
usage: cutstream COMMAND ...

Exact minimum cuts and cohesive groups of a graph, as it changes.

commands:
{commands}

examples:
  cutstream demo
  cutstream run links.csv mincut kecs=3 --largest --html links.html
  cutstream check circuits.csv --id circuit --from Oslo --without-vertex Turku

`cutstream COMMAND --help` has each command's options, and `cutstream --version` the version."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see `{self.prog} --help`)")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. Without `arguments`, they are the process's own.

    The status is 0 for success, 2 for a wrong call or bad input, 3 if a check finds a weakness, and 1 for the rest.
    """
    try:
        terminal.prepare()
        if arguments is None:
            interrupts.heed_signals()
            _collect_less()
        status = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except SystemExit as leaving:  # how argparse ends --help
        return SUCCESS if not leaving.code else FAILURE
    except KeyboardInterrupt as interruption:
        terminal.note(" ".join(["Interrupted.", *getattr(interruption, "__notes__", [])]))
        return _leave(at_once=arguments is None)
    except BrokenPipeError:
        return _leave(at_once=arguments is None)
    except Exception as error:
        return _report(error)
    return status


def _collect_less() -> None:
    """Have the garbage collector run rarely, and not at exit. Searching Numba's many lasting objects is slow."""
    gc.set_threshold(GC_THRESHOLD)
    atexit.register(gc.freeze)


def _dispatch(arguments: list[str]) -> int:
    """Find the subcommand, parse its arguments, and run it."""
    _refuse_stray_password(arguments)
    name, *rest = _command_first(arguments) or [""]
    if name == "help":
        name, rest = (rest[0] if rest else "--help"), ["--help"]
    if name in ("", "-h", "--help"):
        overview = _OVERVIEW.format(commands="\n".join(f"  {name:10}{summary}" for name, summary in COMMANDS.items()))
        print(overview, file=sys.stdout if name else sys.stderr)
        return SUCCESS if name else WRONG_CALL
    if name == "--version":
        print(f"cutstream {__version__}")
        return SUCCESS
    if name not in COMMANDS:
        raise ValueError(_not_a_command(name))

    with worker_process_for(rest if name == "run" else ()) as process:  # before the slow imports
        parsed, unknown = _parser(name).parse_known_intermixed_args(rest, argparse.Namespace(worker_process=process))
        if unknown:
            raise ValueError(_not_an_argument(name, unknown[0]))
        return parsed.execute(parsed) or SUCCESS


def _refuse_stray_password(arguments: list[str]) -> None:
    """Refuse a URL with a password in any place but its own.

    Another error might quote such a word cut short, or as a path, and the password would then not be masked.
    """
    for before, word in pairwise(["", *arguments]):
        option, _, value = word.partition("=") if word.startswith("--") else (before, "", word)
        if option not in ("--redis", "--jobs-url") and _URL_WITH_PASSWORD.match(value):
            raise ValueError("a Redis URL goes after --redis")


def _command_first(arguments: list[str]) -> list[str]:
    """Move the subcommand before any options that precede it. A graph or a folder may have a subcommand's name."""
    if arguments and arguments[0].startswith("-") and arguments[0] != "--version":
        for index, word in enumerate(arguments):
            if word in COMMANDS and arguments[index - 1] not in ("--graph", "--graphs", "--data"):
                return [word, *arguments[:index], *arguments[index + 1 :]]
    return arguments


def _parser(name: str) -> argparse.ArgumentParser:
    command = import_module(f"cutstream.cli.commands.{name}")
    parser = _Parser(
        prog=f"cutstream {name}",
        usage=f"cutstream {name} {command.USAGE}",
        description=command.__doc__,
        epilog=command.EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    command.declare(parser)
    parser.set_defaults(execute=command.execute)
    return parser


def _not_an_argument(name: str, word: str) -> str:
    """Return the message for a word that the subcommand `name` does not take."""
    if not word.startswith("-"):
        return f"{name} has no use for {word!r} (see `cutstream {name} --help`)"
    option = word.partition("=")[0]
    known = {command: re.findall(r"(?m)(?:^  |, )(--[a-z-]+)", _parser(command).format_help()) for command in COMMANDS}
    if owners := [command for command in COMMANDS if option in known[command]]:
        return f"{name} has no option {option}; it goes with {', '.join(owners)}"
    close = difflib.get_close_matches(option, known[name], n=1, cutoff=0.75)
    advice = f"did you mean {close[0]}?" if close else f"see `cutstream {name} --help`"
    return f"{name} has no option {option}; {advice}"


def _not_a_command(word: str) -> str:
    if word.startswith("-"):
        return "options need a command, as in `cutstream ask mincut --graph roads`"
    if os.path.isfile(word):
        return f"a command comes before the file, as in `cutstream run {word}`"
    close = difflib.get_close_matches(word, COMMANDS, n=1)
    return f"unknown command {word!r}; " + (f"did you mean {close[0]}?" if close else "see `cutstream --help`")


def _report(error: Exception) -> int:
    """Print an error, and return its exit status. One that can only be a fault in cutstream is raised again."""
    from redis import RedisError

    from cutstream.protocol.errors import ServiceError

    if not isinstance(error, ValueError | ServiceError | RedisError | OSError | MemoryError):
        raise error
    message = "out of memory" if isinstance(error, MemoryError) else str(error)
    if isinstance(error, OSError) and error.strerror:
        message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    for line in [f"cutstream: {message}", *getattr(error, "__notes__", [])]:
        terminal.note(line)
    return WRONG_CALL if isinstance(error, ValueError) else FAILURE


def _leave(at_once: bool) -> int:
    """Return the status of a command that was cut short, or exit with it `at_once`.

    That skips Python's shutdown, which would flush a closed pipe, or free what a compiling thread still uses.
    """
    if at_once:
        os._exit(FAILURE)
    return FAILURE
