"""The command as a process of its own: signals, pipes and terminals."""

import fcntl
import json
import os
import pty
import signal
import struct
import subprocess
import sys
import tempfile
import termios
from contextlib import suppress
from pathlib import Path

import pytest
import redis

from cutstream.cli.worker_process import LARGE_FILE
from cutstream.producer import Client
from tests.cli.processes import read_until, started
from tests.fixtures import program
from tests.servers import eventually


@pytest.fixture
def scratch(folder, monkeypatch):
    """The commands' temporary folder. Its path is short enough for a socket."""
    program("redis-server")
    with tempfile.TemporaryDirectory(dir="/tmp") as path:
        monkeypatch.setenv("TMPDIR", path)
        yield Path(path)


def server_process(folder):
    def ask():
        with suppress(redis.ConnectionError, StopIteration):
            return redis.Redis(unix_socket_path=str(next(folder.rglob("redis.sock")))).info()["process_id"]

    return eventually(ask)


def is_gone(process_id):
    try:
        os.kill(process_id, 0)
    except ProcessLookupError:
        return True
    return False


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda number: number.name)
def test_a_run_that_is_cut_off_leaves_no_server_and_no_folder(scratch, number):
    with started("run - mincut") as process:
        print("1 2\n2 3", file=process.stdin, flush=True)
        server = server_process(scratch)
        process.send_signal(number)
        assert process.wait(60) == (1 if number == signal.SIGINT else -number)
        assert "Traceback" not in process.stderr.read()
    eventually(lambda: is_gone(server) and not any(scratch.iterdir()))


@pytest.fixture
def large_file(folder):
    """A ring with one leaf, whose names are so long that the file gets a worker's process."""
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2:
        pytest.skip("a worker's process needs Linux and two cores")
    names = [f"site-{number}-".ljust(LARGE_FILE // 1000, "x") for number in range(600)]
    rows = [*zip(names, names[1:] + names[:1], strict=True), (names[0], "leaf")]
    (folder / "large.csv").write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in rows))
    return "large.csv"


def forked_child(process):
    """Return the id of the child that runs the same command line."""
    own = Path(f"/proc/{process.pid}")
    for child in (own / f"task/{process.pid}/children").read_text().split():
        with suppress(OSError):
            if Path(f"/proc/{child}/cmdline").read_bytes() == (own / "cmdline").read_bytes():
                return int(child)
    return None


@pytest.mark.parametrize("server", ["private", "simulated", "kept"])
def test_a_large_file_gets_the_answers_of_a_worker_in_a_thread(cutstream, scratch, large_file, server, monkeypatch):
    line = f"run {large_file} bridges mincut --json"
    expected = cutstream(line).objects
    if server == "simulated":
        monkeypatch.setenv("PATH", "")
    with started(line + f" --data {scratch}/kept" * (server == "kept")) as process:
        printed, _ = process.communicate(timeout=60)
    assert process.returncode == 0 and "leaf" in expected[0]["edges"][0]
    assert [json.loads(text) | {"position": 0} for text in printed.splitlines()] == [
        answer | {"position": 0} for answer in expected
    ]
    if server == "kept":
        assert cutstream(f"run - stats --json --data {scratch}/kept", stdin="leaf twig\n").objects[0]["edges"] == 602


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda number: number.name)
def test_a_run_that_is_cut_off_leaves_no_worker_behind(scratch, large_file, number):
    with started(f"run {large_file} edges --json") as process:
        process.stdout.read(1)  # the rest of the answer fills the pipe, so the command waits
        assert forked_child(process)
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=60)[1]  # the pipes close once the child is gone too
    eventually(lambda: not any(scratch.iterdir()))


@pytest.mark.parametrize("ctrl_c", [signal.SIG_DFL, signal.SIG_IGN], ids=["in the foreground", "in the background"])
def test_a_run_whose_worker_is_killed_says_so_and_does_not_hang(scratch, large_file, ctrl_c):
    with started(f"run {large_file} edges stats --json", ctrl_c) as process:
        process.stdout.read(1)
        os.kill(forked_child(process), signal.SIGKILL)
        assert "the worker's process was killed" in process.communicate(timeout=60)[1]
        assert process.returncode == 1


def test_what_the_worker_raises_in_its_process_is_raised_in_the_command(scratch, large_file):
    script = f"""if True:
        import time
        from cutstream.cli import interrupts, worker_process

        interrupts.heed_signals()
        with worker_process.worker_process_for([{large_file!r}]) as process:
            with process.serving(connection="unix://{scratch}/unused.sock", forest="oak"):
                time.sleep(30)
    """
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ran.stderr.splitlines()[-1].startswith("ValueError: unknown forest 'oak'")


def test_a_signal_that_lands_in_a_finalizer_is_not_lost():
    script = """if True:
        import signal, time
        from cutstream.cli import main

        class Unlucky:
            def __del__(self):
                signal.raise_signal(signal.SIGTERM)

        def command(arguments):
            Unlucky()
            time.sleep(30)

        main._dispatch = command
        main.main()
    """
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (1, "Interrupted.\n")


def test_a_live_pipe_is_answered_at_once_and_ctrl_c_still_writes_its_page(scratch, folder):
    with started("run - mincut --watch --below 2 --json --html live.html") as process:
        print("add a b\nadd b c\nadd c a", file=process.stdin, flush=True)
        assert json.loads(process.stdout.readline())["value"] == 2
        print("remove a b", file=process.stdin, flush=True)
        assert json.loads(process.stdout.readline())["failed"] == [["a", "b"]]
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    assert "fell below 2" in (folder / "live.html").read_text() and not any(scratch.iterdir())


def test_a_closed_pipe_ends_the_command_quietly(scratch):
    with started("run examples/messages.csv kecs=3 --every 1d") as process:
        process.stdout.close()
        assert process.wait() == 1
        assert [line for line in process.stderr if not line.startswith(("Read", "Compiling"))] == []
    assert not any(scratch.iterdir())


@pytest.mark.parametrize("options", ["--csv out.csv", "--every 5d --csv out.csv", "--csv -"])
def test_a_closed_pipe_costs_no_file(scratch, folder, options):
    with started(f"run examples/messages.csv kecs=3 --html out.html {options}") as process:
        process.stdout.close()
        assert process.wait() == 1
    assert (folder / "out.html").read_text().rstrip().endswith("</html>")
    assert options.endswith("-") or len((folder / "out.csv").read_text().splitlines()) > 10


def test_a_terminal_gets_a_progress_bar_and_an_ascii_locale_gets_every_name(scratch, folder):
    (folder / "names.csv").write_text("source,target\nMalmö,東京\n", encoding="utf-8")
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    with started("run names.csv mincut", stderr=terminal, env=ascii_only) as process:
        assert r"Malm\xf6 -- \u6771\u4eac" in process.stdout.read() and process.wait() == 0
    shown = os.read(screen, 65536).decode()
    os.close(screen), os.close(terminal)
    assert "Streaming:" in shown and "%|" in shown


def test_a_worker_with_a_data_folder_serves_other_commands_and_keeps_the_graph(cutstream, scratch):
    with started(f"worker --data {scratch}") as worker:
        read_until(worker.stderr, "Started Redis")
        server = server_process(scratch)
        cutstream(f"push examples/backbone.csv --wait --timeout none --data {scratch}")
        with started(f"watch mincut --data {scratch}") as watch:
            assert "is 2" in watch.stdout.readline()
            watch.send_signal(signal.SIGINT)
            assert watch.wait() == 0
        assert "no watches" in cutstream(f"watch --list --data {scratch}").err
        with started(f"jobs --burst --data {scratch}") as jobs:
            assert jobs.wait() == 0
        worker.send_signal(signal.SIGINT)
        assert worker.wait() == 0 and is_gone(server)
    assert "cutstream worker --data" in cutstream(f"ask stats --data {scratch}", status=1).err
    assert cutstream(f"run - stats --json --data {scratch}").objects[0]["edges"] == 23


def test_a_worker_ends_with_its_own_server_and_the_folder_needs_no_worker_for_upkeep(scratch):
    def run(line, text=""):
        with started(f"{line} --data {scratch}") as process:
            output, errors = process.communicate(text)
            assert process.returncode == 0, errors
            return output

    with started(f"worker --data {scratch}") as worker:
        read_until(worker.stderr, "Serving")
        run("push -", "1 2\n2 3\n")
        os.kill(server_process(scratch), signal.SIGKILL)
        assert worker.wait(60) == 1 and "own Redis has ended" in worker.stderr.read()
    assert "2 edges" in run(f"backup {scratch}/backup")
    run("drop --graph default")
    assert "2 edges" in run(f"restore {scratch}/backup")


def test_a_worker_that_logs_only_errors_still_warns_its_caller(redis_url, caplog):
    with started(f"worker --redis {redis_url} --log-level error") as worker, Client(redis_url, timeout=300) as client:
        client.insert([(i, (i + step) % 40) for i in range(40) for step in (1, 2)])
        client.mincut(method="vote", failure=1e-12)
        worker.terminate()
        assert "This vote needs" in caplog.text and worker.stderr.read() == ""
