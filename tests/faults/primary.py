"""A durable Redis behind one address, whose data can move to a new server. It remembers all that it was given."""

import os
import shutil
from collections import defaultdict
from itertools import count

from tests.servers import RedisServer, eventually, free_ports

_CONFIG = ("appendonly yes", "appendfsync always", "auto-aof-rewrite-percentage 0", "repl-diskless-sync-delay 0")


class Primary:
    """`server` is the present one. The address is a symbolic link to its socket."""

    def __init__(self, stack, folder):
        self._stack, self._folder, self._numbers = stack, folder, count()
        self._earlier, self._demoted = [], None
        self.server, self._port = self._start()
        self.socket = f"{self.server.socket}.primary"
        self.url = f"unix://{self.socket}"
        self._point()

    def move(self):
        """Fail over to a new server. The old one stays, with its connections, as a replica."""
        if self._demoted:
            self._demoted.kill()
        successor, port = self._start()
        with self.server.connect() as old, successor.connect() as new:
            new.replicaof("127.0.0.1", self._port)
            eventually(lambda: old.info("replication").get("slave0", {}).get("state") == "online")
            eventually(lambda: _is_durable_replica(new.info()))
            old.execute_command("FAILOVER")
            eventually(lambda: old.info("replication")["master_failover_state"] == "no-failover")
            assert new.info("replication")["role"] == "master"
        self._earlier.append(shutil.copy(self._file(), self.server.folder / "as-primary.aof"))
        self._demoted, self.server, self._port = self.server, successor, port
        self._point()

    def streams(self):
        """Return all entries that were ever added, trimmed or not, as {key: {id: fields}}."""
        added = defaultdict(dict)
        for path in [*self._earlier, self._file()]:
            for name, *arguments in _commands(path):
                if name.upper() == b"XADD" and arguments[0].startswith(b"cutstream:"):
                    position, *fields = arguments[3:] if arguments[1] == b"MAXLEN" else arguments[1:]
                    added[arguments[0]][position.decode()] = dict(zip(fields[::2], fields[1::2], strict=True))
        return added

    def _start(self):
        (port,) = free_ports()
        server = RedisServer(self._folder / f"redis-{next(self._numbers)}", f"port {port}", *_CONFIG)
        return self._stack.enter_context(server), port

    def _point(self):
        os.symlink(self.server.socket, f"{self.socket}.new")
        os.replace(f"{self.socket}.new", self.socket)

    def _file(self):
        (path,) = (self.server.folder / "appendonlydir").glob("*.incr.aof")
        return path


def _is_durable_replica(info):
    is_rewriting = info["aof_rewrite_in_progress"] or info["aof_rewrite_scheduled"]
    return info["master_link_status"] == "up" and info["aof_enabled"] and not is_rewriting


def _commands(path):
    """A copy may end within a command that the next server's file has too."""
    with open(path, "rb") as file:
        while (header := file.readline()).endswith(b"\n"):
            parts = [file.read(int(file.readline()[1:] or 0) + 2) for _ in range(int(header[1:]))]
            if parts[-1].endswith(b"\r\n"):
                yield [part[:-2] for part in parts]
