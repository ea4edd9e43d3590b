"""The program of `watch --exec`, which gets each notice as JSON on its standard input."""

import os
import shlex
import shutil
import subprocess
import time

from cutstream.cli import terminal
from cutstream.protocol import words

PAUSES = (0.5, 1.0, 2.0)  # seconds before each further try


class Hook:
    """A program with its arguments. `failures` counts the notices that it did not take."""

    def __init__(self, line: str) -> None:
        """Split `line` into words as a shell would, but expand nothing. Raises ValueError if it names no program."""
        is_posix = os.name == "posix"
        self._command = [word if is_posix else word.strip('"') for word in shlex.split(line, posix=is_posix)]
        if not self._command or shutil.which(self._command[0]) is None:
            program = self._command[0] if self._command else line
            raise ValueError(f"there is no program {words.quoted(program)} that can be run")
        self.failures = 0

    def deliver(self, notice: str) -> bool:
        """Run the program until it takes the notice, or has failed at every try, and tell whether it took it.

        A failure raises nothing, since it must not cost the alarms that follow.
        """
        if (problem := self._run(notice)) is None:
            return True
        self.failures += 1  # at once, since the command may be stopped between two tries
        refusal = f"{words.escaped(self._command[0])} did not take the notice"
        for pause in PAUSES:
            terminal.note(f"{refusal}: {problem}. Trying again in {words.span(pause)}.")
            time.sleep(pause)
            if (problem := self._run(notice)) is None:
                self.failures -= 1
                return True
        terminal.note(f"{refusal}: {problem}. Giving it up.")
        return False

    def _run(self, notice: str) -> str | None:
        """Run the program to its end, and return what went wrong, if anything."""
        try:
            status = subprocess.run(self._command, input=f"{notice}\n".encode(), check=False).returncode
        except OSError as error:
            return error.strerror or str(error)
        return f"it ended with status {status}" if status else None
