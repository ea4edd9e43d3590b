"""What `scripts/run` starts: the `cutstream` command, with each optional extra installed when it is first needed.

An import that no installed package can satisfy comes last to `ExtraInstaller`. If cutstream itself asks for a library
of one of its extras, that extra is installed and the import goes on. So the command runs once, and loses no input.
"""

import importlib
import inspect
import re
import subprocess
import sys
import tomllib
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_PROJECT = Path(__file__).resolve().parent.parent / "pyproject.toml"
_FOR_DEVELOPERS = ("test", "bench", "peers")


class ExtraInstaller:
    """A finder for `sys.meta_path`. A library's module must have the library's name, with underscores for hyphens."""

    def __init__(self, project: Path) -> None:
        extras = tomllib.loads(project.read_text("utf-8"))["project"]["optional-dependencies"]
        self._untried = {name: needs for name, needs in extras.items() if name not in _FOR_DEVELOPERS}

    def find_spec(self, module: str, path: object = None, target: object = None) -> ModuleSpec | None:
        extra = next((name for name, needs in self._untried.items() if module in map(_module_of, needs)), None)
        if extra is None or not _importer().startswith("cutstream."):
            return None
        print(f"Installing cutstream[{extra}] into .venv (once)...", file=sys.stderr)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, *self._untried.pop(extra)], stdin=subprocess.DEVNULL, stdout=sys.__stderr__, check=False)
        importlib.invalidate_caches()
        return PathFinder.find_spec(module)  # None if pip failed; the command then says what it lacks


def _module_of(requirement: str) -> str:
    return re.split(r"[^\w-]", requirement)[0].replace("-", "_").lower()


def _importer() -> str:
    """Return the name of the module whose import is under way."""
    callers = (entry.frame.f_globals.get("__name__", "") for entry in inspect.stack(0))
    return next((name for name in callers if name != __name__ and "importlib" not in name), "")


def command_line(arguments: list[str], commands: list[str]) -> list[str]:
    """Return the arguments for `cutstream`: `demo` for none, and `run` before them unless they name a command."""
    if not arguments:
        return ["demo"]
    return arguments if arguments[0] in commands and not Path(arguments[0]).is_file() else ["run", *arguments]


if __name__ == "__main__":
    from cutstream.cli.main import COMMANDS, main

    sys.meta_path.append(ExtraInstaller(_PROJECT))
    sys.argv[1:] = command_line(sys.argv[1:], list(COMMANDS))
    sys.exit(main())
