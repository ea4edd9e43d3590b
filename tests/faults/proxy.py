"""A relay between clients and the harness's own Redis, which cuts a connection in the middle of an append."""

import selectors
import socket
import threading
from contextlib import suppress

_UPDATE = b"codes"  # only the append of an update holds this


class Proxy:
    """After `cut("request")` the next update reaches Redis in part; after `cut("reply")` whole, but unacknowledged."""

    def __init__(self, server_socket):
        self._target, path = server_socket, f"{server_socket}.proxy"
        self.url = f"unix://{path}"
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(path)
        self._listener.listen()
        self._wanted, self._lock = [], threading.Lock()
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def cut(self, where):
        """Return an event that is set once the cut has been made."""
        self._wanted.append((where, done := threading.Event()))
        return done

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._relay, args=[self._listener.accept()[0]], daemon=True).start()

    def _relay(self, client):
        with client, socket.socket(socket.AF_UNIX) as server, selectors.DefaultSelector() as sockets, suppress(OSError):
            server.connect(self._target)
            sockets.register(client, selectors.EVENT_READ, server)
            sockets.register(server, selectors.EVENT_READ, client)
            while True:
                for ready, _ in sockets.select():
                    data = ready.fileobj.recv(2**16)
                    if not data or (ready.fileobj is client and _UPDATE in data and self._cut(data, server)):
                        return
                    ready.data.sendall(data)

    def _cut(self, request, server):
        with self._lock:
            if not self._wanted:
                return False
            where, done = self._wanted.pop(0)
        try:
            server.sendall(request if where == "reply" else request[: request.index(_UPDATE)])
            if where == "reply":
                server.recv(2**16)
        finally:
            done.set()
        return True
