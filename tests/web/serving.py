"""The web server on a free port of loopback, in a thread, before a real worker. And a reader of its event streams."""

import json
import threading
from contextlib import contextmanager

import httpx
import uvicorn

from cutstream import web
from tests.servers import eventually

TOKEN, READ_TOKEN = "change-me", "look-only"
API = "/api/graphs/roads"
# A ring a-b-c-d with a second link between a and b, and a leaf e.
LINKS = [("L1", "a", "b"), ("L2", "b", "c"), ("L3", "c", "d"), ("L4", "d", "a"), ("L5", "a", "b"), ("L6", "c", "e")]


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@contextmanager
def web_server(url, access=None, timeout=20):
    """Give an HTTP client of a running server. Unless `access` is given, that client has the token for changes."""
    headers = {} if access else bearer(TOKEN)
    app = web.create_app(url, access or web.Access(token=TOKEN, read_token=READ_TOKEN), timeout)
    listener, address = web.listen("127.0.0.1", 0)
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=1))
    thread = threading.Thread(target=server.run, args=([listener],))
    thread.start()
    try:
        eventually(lambda: server.started)
        with httpx.Client(base_url=address, headers=headers, timeout=30, trust_env=False) as http:
            yield http
    finally:
        server.should_exit = True
        thread.join()


@contextmanager
def events(http, path, **headers):
    """Give an iterator over the (event, id, data) of a stream."""
    with http.stream("GET", path, headers={key.replace("_", "-"): value for key, value in headers.items()}) as response:
        assert response.status_code == 200, response.read()
        yield _parsed(response.iter_lines())


def first(stream, name, condition=lambda data: True):
    return next(data for event, _, data in stream if event == name and condition(data))


def _parsed(lines):
    fields = {}
    for line in lines:
        if line:
            key, _, value = line.partition(": ")
            fields[key] = value
        elif "data" in fields:
            yield fields["event"], fields.get("id"), json.loads(fields["data"])
            fields = {}
