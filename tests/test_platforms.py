"""What needs no Unix works without what only Unix has. The lack is simulated, in a process of its own."""

import json
import re
import subprocess
import sys

from cutstream import __version__
from tests.fixtures import ROOT

WITHOUT_UNIX = """
import os, signal, socket, sys
for name in ("fcntl", "termios", "resource", "pwd", "grp"):
    sys.modules[name] = None
for name in ("SIGHUP", "SIGALRM", "SIGKILL", "SIGPIPE", "SIGUSR1", "alarm", "setitimer", "pthread_kill"):
    delattr(signal, name)
del os.fork, os.getuid, os.setsid, os.killpg, socket.AF_UNIX
"""
COMMAND = "from cutstream.cli.main import main; sys.exit(main())"


def run(script, *arguments):
    done = subprocess.run([sys.executable, "-c", WITHOUT_UNIX + script, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_version_is_shown():
    assert run(COMMAND, "--version") == f"cutstream {__version__}\n"


def test_run_answers(tmp_path):
    (tmp_path / "links.csv").write_text("from,to\na,b\nb,c\nc,a\nc,d\n")
    assert json.loads(run(COMMAND, "run", str(tmp_path / "links.csv"), "mincut", "--json"))["edges"] == [["c", "d"]]


def test_the_library_and_the_client_work():
    script = """
import fakeredis
from cutstream import Client, DynamicGraph
for graph in (Client(fakeredis.FakeRedis()), DynamicGraph()):
    graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
print(graph.mincut().edges)
"""
    assert run(script) == "[('c', 'd')]\n"


def test_no_pattern_repeats_a_group_possessively():
    """Python matches those wrongly up to 3.11.4, as in Debian 12. An atomic group does the same job."""
    sources = [
        path
        for folder in ("cli", "producer", "protocol", "report", "web", "worker")
        for path in (ROOT / folder).rglob("*.py")
    ]
    assert (
        sources and [path.name for path in sources if re.search(r"(\)[*+?]|,\d*\})\+", path.read_text("utf-8"))] == []
    )
