"""The side questions that watches put to a graph. Only this module knows which queries answer them."""

from dataclasses import replace
from functools import cache
from typing import Any, cast

from cutstream.protocol.errors import OutdatedWorker
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.result import Partition
from cutstream.protocol.model.site_counts import Failure
from cutstream.protocol.model.weights import LEAST_WEIGHT
from cutstream.protocol.watches.notices import Ask


def has_edge(ask: Ask, pair: tuple[Name, Name]) -> bool:
    """Tell whether an edge joins the two vertices."""
    return bool(ask(Query("stats", vertices=pair)).to_fields()["edges"])


def connected_groups(ask: Ask, scope: Query, k: float = LEAST_WEIGHT) -> list[list[Name]]:
    """Return the k-edge-connected groups in the scope of a query. By default, its components that have an edge."""
    groups = replace(scope, method="exact").as_kind("kecs", k=k)
    return cast(Partition, ask(replace(groups, doubts=scope.doubts))).parts()


def out_of_service(ask: Ask) -> list[Failure]:
    """Return the risk groups that are marked down, and the vertices that are down by their own mark or by a group's."""
    try:
        down: Any = ask(all_that_is_down())
    except OutdatedWorker:  # a worker that does not know the query has no marks either
        return []
    risks = [("risk", risk["name"]) for risk in down.risks if risk["marked"]]
    return [*risks, *(("vertex", vertex["name"]) for vertex in down.vertices)]


@cache
def all_that_is_down() -> Query:
    """Return the query of `out_of_service`, which the engine answers at once while nothing is marked down."""
    return make_query("inventory", state="down")
