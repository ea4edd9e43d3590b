"""The demonstration of `cutstream serve`: the example network, on which failures come and go."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import cycle
from pathlib import Path

from cutstream.cli.feeding import set_sources_and_loads
from cutstream.producer import Client, load
from cutstream.protocol.errors import ServiceError
from cutstream.protocol.model.names import Name

_FOLDER = Path(__file__).parent
_SOURCES = ["Oslo", "Stockholm"]
_CALM, _OUTAGE = 8.0, 6.0  # seconds


@contextmanager
def failures_playing(client: Client) -> Iterator[Name]:
    """Load the example network, and play failures on it while the context is open.

    It yields the link that is left to the user: the one whose loss exposes the most sites.
    """
    load(client, _FOLDER / "network.csv", id="circuit", capacity="gbps", risk="duct", sites=_FOLDER / "sites.csv")
    set_sources_and_loads(client, _SOURCES, "customers")
    link = max(client.edges().links, key=lambda id: len(client.exposure(fail="all", without_links=[id]).sites))
    stop = threading.Event()
    player = threading.Thread(target=_play, args=(client, link, stop), name="cutstream-demonstration", daemon=True)
    player.start()
    try:
        yield link
    finally:
        stop.set()
        player.join(2)


def invitation(address: str, link: Name, token: str | None, is_token_made: bool) -> list[str]:
    """Return the lines that show how to mark a link down. A token of the user's own is not printed."""
    if token is None:
        return []
    bearer = token if is_token_made else "$CUTSTREAM_TOKEN"
    return [
        f"Failures are playing out on the example network. To take the link {link} down yourself:",
        "",
        f"""  curl {address}/api/graphs/default/updates -H "Authorization: Bearer {bearer}" """
        f"""-d '{{"op": "mark_down", "links": ["{link}"]}}'""",
        "",
        'The same with "mark_up" brings it back. For your own network: cutstream serve FILE',
    ]


def _play(client: Client, users_link: Name, stop: threading.Event) -> None:
    """Take a link, a duct or a router down and up again, in turn. It waits while the user has anything down."""
    inventory, generator = client.inventory(), random.Random(1)
    (ends,) = [(link["source"], link["target"]) for link in inventory.links if link["id"] == users_link]
    choices: dict[str, list[Name]] = {
        "links": [id for link in inventory.links if (id := link["id"]) is not None and id != users_link],
        "risks": [risk["name"] for risk in inventory.risks if users_link not in risk["links"]],
        "vertices": [vertex["name"] for vertex in inventory.vertices if vertex["name"] not in (*_SOURCES, *ends)],
    }
    for keyword in cycle(choices):
        if stop.wait(_CALM):
            return
        with suppress(ServiceError, TimeoutError, ValueError):  # the user may change the graph in any way
            down = client.inventory(state="down")
            if not down.links and not down.vertices:
                failure = {keyword: [generator.choice(choices[keyword])]}
                client.mark_down(**failure)
                stop.wait(_OUTAGE)
                client.mark_up(**failure)
