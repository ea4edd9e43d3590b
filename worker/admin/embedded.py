"""Running a Redis of one's own: a child process on a private Unix socket, or fakeredis where none is installed."""

import hashlib
import logging
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from urllib.parse import quote

from cutstream.protocol.errors import ServiceError, Unavailable
from cutstream.protocol.redis.connection import AsyncConnection, Connection, options_of
from cutstream.protocol.redis.gateway import check

_PROGRAMS = ("redis-server", "valkey-server")
_LONGEST_SOCKET_PATH = 100  # bytes; the limit is 108 on Linux and 104 on macOS
_LOCK_WAIT = 3.0  # seconds; the server of a worker that was just killed is still on its way out
_INSTALL = "install Redis 7 or later, or Valkey (apt install redis-server, dnf install valkey, brew install redis)"

# The shell's standard input is a pipe from this process, so it ends when this process does, however that comes about.
_WATCHDOG = """
scratch=$1; shift
exec 3<&0
"$@" </dev/null 3<&- &
server=$!
{ read -r _ <&3; kill "$server"; } 2>/dev/null &
watcher=$!
wait "$server"
kill "$watcher" 2>/dev/null
[ -z "$scratch" ] || rm -rf "$scratch"
"""

logger = logging.getLogger("cutstream")


@dataclass(frozen=True)
class Server:
    """A server that is running.

    Attributes:
        connection: What to give a `Client` or a `Worker`.
        url: Its URL, or None for fakeredis, which no other process can reach.
        wait: A function that returns once a real server has ended.
    """

    connection: Connection
    url: str | None
    wait: Callable[[], object] | None = None

    def async_connection(self) -> AsyncConnection:
        """Return what to give an `AsyncClient`."""
        if self.url is not None:
            return self.url
        import fakeredis

        return fakeredis.FakeAsyncRedis(server=options_of(self.connection)["server"])


@contextmanager
def embedded_server(data: str | os.PathLike[str] | None = None, simulate: bool = True) -> Iterator[Server]:
    """Run a server while the context is open.

    Args:
        data: The folder in which the server keeps every write. Without one, it keeps nothing.
        simulate: Whether fakeredis may stand in if no server is installed. It cannot with `data`.

    Raises:
        ServiceError: A real server is needed and is missing or does not start, or another process has the folder.
    """
    if data is not None or not simulate:
        _check_unix()
    program = _program() if _is_unix() else None
    if program is None:
        if data is not None:
            raise ServiceError(f"keeping data needs a real server, and none is on the PATH; {_INSTALL}")
        if not simulate:
            raise ServiceError(f"other processes need a real server, and none is on the PATH; {_INSTALL}")
        import fakeredis

        lack = "No redis-server 7 or later is on the PATH" if _is_unix() else "A private redis-server needs Unix"
        logger.warning("%s, so Redis is simulated in this process.", lack)
        yield Server(fakeredis.FakeRedis(server=fakeredis.FakeServer()), None)
        return
    with ExitStack() as stack:
        if data is None:
            folder = Path(tempfile.mkdtemp(prefix="cutstream-", dir=_short_temporary_folder()))
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            locks, settings = [], ["--appendonly", "no"]
        else:
            folder = Path(data).resolve()
            locks, settings = [stack.enter_context(_locked(folder))], ["--appendonly", "yes", "--appendfsync", "always"]
        path = _socket_path(folder)
        settings += ["--port", "0", "--unixsocket", str(path), "--unixsocketperm", "600", "--dir", str(folder)]
        log = stack.enter_context((folder / "redis.log").open("w+b"))
        command = ["/bin/sh", "-c", _WATCHDOG, "sh", "" if data else str(folder), program, "--save", "", *settings]
        # In a session of its own, so that Ctrl-C leaves it running for the worker's last snapshot.
        child = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=log, stderr=log, pass_fds=locks, start_new_session=True
        )
        stack.callback(_stop, child, path)
        if not _came_up(child, _url(path)):
            log.seek(0)
            last_words = " ".join(log.read().decode(errors="replace").splitlines()[-3:])
            advice = f" If a newer Redis or Valkey wrote {folder}, use that server." if data else ""
            raise ServiceError(f"{program} did not start: {last_words}{advice}")
        yield Server(_url(path), _url(path), child.wait)


def data_url(data: str | os.PathLike[str]) -> str:
    """Return the URL of the server that runs on a data folder. Raises ServiceError if none does."""
    _check_unix()
    path = _socket_path(Path(data).resolve())
    with socket.socket(socket.AF_UNIX) as probe:
        if probe.connect_ex(str(path)):
            raise ServiceError(f"no server runs on {data}; start one with `cutstream worker --data {data}`")
    return _url(path)


def _is_unix() -> bool:
    try:
        return hasattr(socket, "AF_UNIX") and bool(import_module("fcntl"))
    except ImportError:
        return False


def _check_unix() -> None:
    if not _is_unix():
        raise ServiceError("a private server needs Unix; start a Redis yourself, and give its URL with --redis")


def _program() -> str | None:
    """Return the path of an installed Redis or Valkey of version 7 or later."""
    for program in filter(None, map(shutil.which, _PROGRAMS)):
        try:
            banner = subprocess.run([program, "--version"], capture_output=True, timeout=10, check=False).stdout
        except (OSError, subprocess.TimeoutExpired):
            continue
        if (version := re.search(rb"v=(\d+)\.", banner)) and int(version[1]) >= 7:
            return program
    return None


@contextmanager
def _locked(folder: Path) -> Iterator[int]:
    """Lock a data folder. The server inherits the lock, so the lock lasts until the server has ended."""
    import fcntl  # only Unix has it

    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "lock").open("a")
    except OSError as error:
        raise ServiceError(f"cannot keep data in {folder}: {error.strerror}") from None
    with lock:
        give_up = time.monotonic() + _LOCK_WAIT
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > give_up:
                    raise ServiceError(
                        f"another worker is using {folder}; for a standby or another graph on its server, "
                        f"give --redis {_url(_socket_path(folder))}"
                    ) from None
                time.sleep(0.05)
        yield lock.fileno()


def _socket_path(folder: Path) -> Path:
    """Return a path in the folder, or if that is too long, one in a private folder that stands for it."""
    if len(os.fsencode(path := folder / "redis.sock")) <= _LONGEST_SOCKET_PATH:
        return path
    private = Path("/tmp") / f"cutstream-sockets-{os.getuid()}"
    private.mkdir(mode=0o700, exist_ok=True)
    if (about := private.lstat()).st_uid != os.getuid() or about.st_mode & 0o077:
        raise ServiceError(f"{private} is not this user's alone; remove it, or use a data folder with a shorter path")
    return private / f"{hashlib.sha256(os.fsencode(folder)).hexdigest()[:24]}.sock"


def _short_temporary_folder() -> str:
    usual = tempfile.gettempdir()
    return usual if len(os.fsencode(usual)) < _LONGEST_SOCKET_PATH - 40 else "/tmp"


def _url(path: Path) -> str:
    return f"unix://{quote(str(path))}"


def _came_up(child: subprocess.Popen[bytes], url: str) -> bool:
    """Wait until the server has loaded its data, or has ended."""
    pause = 0.002
    while child.poll() is None:
        try:
            check(url)
            return True
        except Unavailable:
            time.sleep(pause)
            pause = min(1.5 * pause, 0.2)
    return False


def _stop(child: subprocess.Popen[bytes], path: Path) -> None:
    """Stop the server. Closing the watchdog's pipe is not enough, since a fork of this process may hold it open."""
    with socket.socket(socket.AF_UNIX) as server:
        if child.poll() is None and not server.connect_ex(str(path)):
            server.sendall(b"SHUTDOWN\r\n")
            server.settimeout(5)
            with suppress(OSError):
                server.recv(100)
    if child.stdin:
        child.stdin.close()
    child.wait()
