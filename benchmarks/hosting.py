"""One worker for many small graphs: what they cost while idle, and how soon one of them answers."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import redis

from benchmarks import graphs
from benchmarks.common import at_most, check, duration, figure, notice, table
from cutstream.producer import Client
from cutstream.worker.admin import control
from cutstream.worker.admin.embedded import embedded_server
from cutstream.worker.engine import warm_up

_WORKER = "import sys; from cutstream import Worker; Worker(sys.argv[1], graphs='site-*').run()"


def run(quick: bool) -> None:
    count, seconds = (100, 4) if quick else (1000, 20)
    warm_up(queries=["mincut"])
    with embedded_server() as server:
        if server.url is None or not Path("/proc/self/stat").exists():
            return notice("many graphs are measured on Linux, with a real redis-server")
        connection = redis.Redis.from_url(server.url)
        clients = [Client(connection, f"site-{number}", timeout=300) for number in range(count)]
        for client in clients:
            client.insert([(f"router-{u}", f"router-{v}") for u, v in graphs.cycle(20).edges.tolist()])
        with subprocess.Popen([sys.executable, "-c", _WORKER, server.url]) as worker:
            try:
                for client in clients:
                    _ask(client)
                time.sleep(5)
                before = _counters(worker.pid, connection)
                time.sleep(seconds)
                elapsed, cpu, commands = map(float.__sub__, _counters(worker.pid, connection), before)
                megabytes = _resident_bytes(worker.pid) / 1e6
                first = median(_ask(client, pause=0.02) for client in clients[:: count // 50])
                check(sum(found.healthy for found in control.graphs(connection)) == count, "every graph is served")
            finally:
                worker.kill()
    rows = [
        ["Memory", f"{megabytes:,.0f} MB", *at_most(megabytes, 600)],
        ["Cores", figure(cpu / elapsed), *at_most(cpu / elapsed, 0.1)],
        [
            "Redis commands a second",
            f"{commands / elapsed:,.0f}",
            *at_most(commands / elapsed, 3000),
        ],
        ["A query to one of them", duration(first), "", ""],
    ]
    table("hosting", [f"{count:,} idle graphs", "One worker", "Target", "Met"], rows)


def _ask(client: Client, pause: float = 0.0) -> float:
    time.sleep(pause)
    started = time.perf_counter()
    check(client.mincut().value == 2, "a ring's minimum cut is 2")
    return time.perf_counter() - started


def _counters(process: int, connection: redis.Redis) -> tuple[float, float, float]:
    """Return the time, the process's CPU seconds, and the commands that Redis has run."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(") ")[2].split()
    cpu = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return time.monotonic(), cpu, float(connection.info("stats")["total_commands_processed"])


def _resident_bytes(process: int) -> int:
    return int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
