"""Running the application on a port, with uvicorn."""

import socket

import uvicorn
from starlette.types import ASGIApp

_SHUTDOWN_TIME = 2  # seconds that requests in progress get after Ctrl-C


def listen(host: str, port: int) -> tuple[socket.socket, str]:
    """Open the port, or any free one for 0. Return the socket, and the address to show. Raises ValueError.

    This comes before a graph is loaded, so that a port in use is reported at once.
    """
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise ValueError(f"cannot listen on {host}, port {port}: {reason}; choose another --host or --port") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener, f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"


def serve(app: ASGIApp, listener: socket.socket) -> None:
    """Answer requests until SIGINT or SIGTERM. Requests are not logged, since their URLs hold the users' names."""
    config = uvicorn.Config(
        app, log_level="warning", access_log=False, server_header=False, timeout_graceful_shutdown=_SHUTDOWN_TIME
    )
    uvicorn.Server(config).run([listener])
