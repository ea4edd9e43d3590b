"""The web server: the live page, and an HTTP API for every query, update and watch. It needs the extra `web`.

The server holds no graph of its own. It is a client of the workers, as any other program is. `app` has the routes,
`access` decides who may call them, and `streams` and `screen` send events to viewers.
"""

from cutstream.web.access import Access
from cutstream.web.app import create_app
from cutstream.web.screen import alarm_watch
from cutstream.web.server import listen, serve

__all__ = ["Access", "alarm_watch", "create_app", "listen", "serve"]
