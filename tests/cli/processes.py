"""The command as a child process."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from functools import partial

_PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@contextmanager
def started(line, ctrl_c=signal.SIG_DFL, **options):
    """`ctrl_c` is always set, since a test run in the background has inherited SIG_IGN."""
    command = [sys.executable, "-m", "cutstream.cli", *line.split()]
    set_ctrl_c = partial(signal.signal, signal.SIGINT, ctrl_c)
    with subprocess.Popen(command, **_PIPES | options, text=True, preexec_fn=set_ctrl_c) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(stream, text):
    return next(line for line in stream if text in line)
