"""Every single point of failure of a network, however few of them an answer lists."""

from collections.abc import Sequence

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Bridges, Outage, Outages
from cutstream.protocol.watches import Event
from cutstream.report.details import Cell, Rows, Thing, edges_or_links, links_of
from cutstream.report.network import failure_things
from cutstream.report.view import Surroundings


class OnlyBridges(list[Thing]):
    """The bridges, where they stand in for all single points of failure. The map then says that some are unmarked."""


def failing(outage: Outage | Event) -> Sequence[Thing]:
    """Return what fails. If that is only links, those without ids are given as their edges, with their weights."""
    links = links_of(outage.edges, outage.links, outage.link_edges)
    if all(what == "link" for what, _ in outage.failures):
        return links or outage.edges or outage.vertices
    return failure_things(outage.failures, {link.id: link.edge for link in links if link.edge})


def single_outages(around: Surroundings, like: Query, **arguments: object) -> list[Outage] | None:
    """Return all outages of one failure, the worst first, or None if they cut off too much to be listed."""
    found = around.find(Outages, like, top=None, **arguments)
    return found.outages if found else None


def single_points(around: Surroundings, like: Query, **arguments: object) -> Sequence[Thing]:
    """Return each thing whose failure alone cuts something off. `arguments` are those of `outages`.

    If the outages are too many to list, the bridges stand in for them.
    """
    if (outages := single_outages(around, like, **arguments)) is not None:
        return [thing for outage in outages for thing in failing(outage)]
    bridges = around.find(Bridges, like)
    return OnlyBridges(edges_or_links(bridges) if bridges else ())


def outage_rows(title: str, outages: Sequence[Outage], has_loads: bool) -> Rows:
    """Return outages as a table for the page. Choosing one marks what fails, and what that cuts off."""
    columns = ["Fails", "Vertices", *["Load"] * has_loads, "Cut off"]
    rows: list[list[Cell]] = [[failing(it), len(it.cut_off), *[it.lost] * has_loads, it.cut_off] for it in outages]
    return Rows("outage", title, columns, rows, str, {"Fails": "cut", "Cut off": "side"})
