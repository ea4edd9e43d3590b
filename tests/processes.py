"""Workers and job workers as real processes, which tests signal by their own handles."""

import multiprocessing
import os
import resource
import signal
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from cutstream.protocol.model.query import make_query

SLOW = make_query("kecs", k=7)
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.warm"])


class Child:
    """Runs `target(*arguments, **options)`, with JSON log lines going to the file `log`. `prepare` runs before it."""

    def __init__(self, log, target, *arguments, prepare=None, **options):
        self.log = log
        self._process = _CONTEXT.Process(target=_main, args=(str(log), prepare, target, arguments, options))
        self._process.start()
        self.pid = self._process.pid

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()

    @property
    def status(self):
        """The exit status, or None while it runs."""
        return self._process.exitcode

    def signal(self, number):
        if self.status is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def wait(self, timeout=60):
        self._process.join(timeout)
        return self.status

    def kill(self):
        self.signal(signal.SIGKILL)
        self.wait()

    def is_named(self, worker_name):
        return worker_name is not None and worker_name.split(":")[-2] == str(self.pid)


def has_ended(process):
    """Tell whether the process with this id is gone, or only waits to be reaped."""
    try:
        os.kill(process, 0)
        return Path("/proc").exists() and Path(f"/proc/{process}/stat").read_text().rpartition(") ")[2][0] == "Z"
    except (ProcessLookupError, FileNotFoundError):
        return True


def cap_address_space(megabytes, process=0):
    """Allow a process, by default this one, so much more than it has now."""
    size = int(Path(f"/proc/{process or 'self'}/statm").read_text().split()[0]) * resource.getpagesize()
    resource.prlimit(process, resource.RLIMIT_AS, (size + (megabytes << 20), resource.RLIM_INFINITY))


def serve(url, graph, **settings):
    from cutstream.worker import Worker

    Worker(url, graph, **settings).run()


def do_jobs(url):
    from cutstream.worker.jobs import run_job_worker

    run_job_worker(url)


def stall(gate, after=0):
    """After `after` quick answers, make the query SLOW create the file `gate`, and last until that is removed."""
    from cutstream.worker.engine import DynamicGraph

    ask, calls = DynamicGraph.ask, count()

    def stalling(self, query, timeout=None):
        if query == SLOW and next(calls) == after:
            gate.write_text(str(os.getpid()))
            while gate.exists():
                time.sleep(0.01)
        return ask(self, query)

    DynamicGraph.ask = stalling


def endless(ask):
    """Return a `DynamicGraph.ask` that works on the query SLOW until it is stopped, as a long kernel would."""
    from cutstream.worker.engine.compiling.interrupts import interrupted

    def asking(self, query, timeout=None):
        while query == SLOW and not interrupted():
            time.sleep(0.01)
        return ask(self, query)

    return asking


def leave_mark(job, connection, *details):
    """An RQ callback, which a job worker must never call."""
    connection.set("mark", 1)


def _main(log, prepare, target, arguments, options):
    from cutstream.worker.telemetry.events import configure_logging

    with open(log, "a") as file:
        os.dup2(file.fileno(), sys.stderr.fileno())
    configure_logging(json=True)
    if prepare:
        prepare()
    target(*arguments, **options)
