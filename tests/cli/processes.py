"""The command as a child process."""

import signal
import subprocess
import sys
from contextlib import contextmanager

_PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@contextmanager
def started(line, **options):
    command = [sys.executable, "-m", "cutstream.cli", *line.split()]
    with subprocess.Popen(command, **_PIPES | options, text=True, preexec_fn=_heed_ctrl_c) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(stream, text):
    return next(line for line in stream if text in line)


def _heed_ctrl_c():
    """A test run in the background has inherited SIG_IGN."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
