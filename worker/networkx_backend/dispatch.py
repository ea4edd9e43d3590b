"""The module that networkx's dispatcher loads as the backend.

The dispatcher asks `can_run` whether a call is supported. If the user has only given the backend priority, it also asks
`should_run` whether the call is worth it. It then calls the function of that name in this module.
"""

import inspect
import sys
from collections.abc import Callable, Hashable, Sized
from functools import cache, wraps
from numbers import Integral
from pathlib import Path
from typing import Any

import networkx as nx

from cutstream.worker.networkx_backend import FUNCTIONS, functions
from cutstream.worker.networkx_backend.conversion import Graph, priced, whole_units

# Rough times in seconds, of which only the proportions matter. First ours: for any call, to import the engine, and
# to compile it. Then networkx's.
_CALL, _IMPORT, _COMPILE = 2e-3, 1.0, 30.0
_LINEAR = {"articulation_points": 1e-6, "bridges": 5e-6, "has_bridges": 5e-6, "bridge_components": 8e-6}  # per edge
_FLOW = 1e-5  # per edge, to set up a flow
_ALL_FLOWS = 1e-6  # per edge and node, to search from every node
# On a disconnected graph, networkx ends these functions after one search.
_STOP_IF_DISCONNECTED = ("edge_connectivity", "is_k_edge_connected", "minimum_edge_cut")
_ENGINE = Path(__file__).parent.parent / "engine"
_forgone = 0.0  # what networkx has spent on calls that were left to it only to save loading the engine


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """Return True if this call of the function `name` would give exactly networkx's answer, or else the reason."""
    given = _arguments(name, args, kwargs)
    if given is None:
        return "the arguments do not fit the function"
    if reason := _unsupported(name, given):
        return reason
    if name == "stoer_wagner":
        key = given["weight"]
        weights = [data.get(key, 1) for u, row in given["G"].adjacency() for v, data in row.items() if u != v]
        return whole_units(weights) is not None or "the weights would be rounded, or are too large"
    return True


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """Return True if the backend would be quicker for this call, or else the reason why networkx would.

    Loading or compiling the engine pays once networkx would have spent as long, on this call and those before it.
    """
    global _forgone
    seconds = _networkx_seconds(name, _arguments(name, args, kwargs) or {})
    if seconds < _CALL:
        return "converting the graph would cost more than it saves"
    if "cutstream.worker.engine" not in sys.modules and _forgone + seconds < _IMPORT:
        reason = "loading the engine would cost more than it saves"
    elif _forgone + seconds < _COMPILE and not _is_compiled():
        reason = "compiling the engine would cost more than it saves"
    else:
        return True
    _forgone += seconds
    return reason


def convert_from_nx(G: Graph, *args: object, **kwargs: object) -> Graph:
    """Return `G` unchanged. Each call converts the graph itself, so a weight assigned in place is never stale."""
    return G


def convert_to_nx(result: object, *, name: str | None = None) -> object:
    """Return `result` unchanged, since the functions return networkx's own types."""
    return result


def _exported(name: str) -> Callable[..., Any]:
    """Return the function `name` in the form in which networkx calls it.

    It checks its arguments itself, because an old networkx calls a backend without asking `can_run`.
    """
    function = getattr(functions, name)

    @wraps(function)
    def call(G: Graph, *args: Any, **kwargs: Any) -> Any:
        # networkx has just cached the graph as its own conversion, and at the next call would warn that it is stale.
        (getattr(G, "__networkx_cache__", None) or {}).get("backends", {}).pop("cutstream", None)
        given = _arguments(name, (G, *args), kwargs)
        if given is not None and (reason := _unsupported(name, given)):
            raise NotImplementedError(f"the cutstream backend cannot run {name}: {reason}")
        return function(G, *args, **kwargs)

    return call


globals().update({name: _exported(name) for name in FUNCTIONS})


@cache
def _signature(name: str) -> inspect.Signature:
    return inspect.signature(getattr(functions, name))


def _arguments(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any] | None:
    """Return a call's arguments by name, with the defaults, or None if they do not fit the function."""
    try:
        bound = _signature(name).bind(*args, **kwargs)
    except TypeError:
        return None
    bound.apply_defaults()
    return bound.arguments


def _unsupported(name: str, given: dict[str, Any]) -> str | None:
    """Return why the backend does not take these arguments, or None. This does not read the graph's edges."""
    G = given["G"]
    if G.is_directed():
        return "the graph is directed"
    if G.is_multigraph() and name not in ("articulation_points", "bridges", "has_bridges"):
        return "networkx counts the parallel edges of a multigraph in its own way"
    if not isinstance(given.get("k", 1), Integral):
        return "k is not a whole number"
    if (cutoff := given.get("cutoff")) is not None and not (isinstance(cutoff, Integral) and int(cutoff) >= 0):
        return "the cutoff is not a whole number"
    if given.get("flow_func") is not None and not callable(given["flow_func"]):
        return "flow_func is not callable"
    return None if given.get("avail") is None else _unsupported_offers(G, given["avail"], given["weight"])


def _unsupported_offers(G: Graph, avail: Any, weight: Hashable) -> str | None:
    """Return why the backend does not take `avail`, the edges that an augmentation may add, or None."""
    try:
        rows = priced(avail, weight) if isinstance(avail, Sized) else None
    except (KeyError, TypeError, ValueError):
        rows = None
    if rows is None or not all(u in G and v in G for u, v, _ in rows):
        return "avail is not a collection of pairs of the graph's nodes"
    costs = whole_units([cost for _, _, cost in rows])
    return "the costs would be rounded, or are negative" if costs is None or (costs < 0).any() else None


def _networkx_seconds(name: str, given: dict[str, Any]) -> float:
    """Estimate how much longer networkx would take for a call than we take to convert the graph."""
    G, k, offers = given["G"], given.get("k", 3), len(given.get("avail") or ())
    is_local = given.get("s") is not None
    if k < 2 and not offers:
        return 0  # networkx needs one search, which is quicker than a conversion.
    if is_local and "k" in given and any(node in G and len(G[node]) < k for node in (given["s"], given["t"])):
        return 0  # networkx answers from the degree of an end.
    if name == "is_k_edge_connected" and functions.is_too_sparse(G, k):
        return 0  # networkx answers at the first node of low degree.
    if name in _STOP_IF_DISCONNECTED and not is_local and not (len(G) and nx.is_connected(G)):
        return 0
    nodes, edges = len(G), sum(len(row) for _, row in G.adjacency()) // 2
    if is_local:
        return edges * _FLOW
    if name in _LINEAR or k < 3:
        return (nodes + edges) * _LINEAR.get(name, _LINEAR["bridges"]) + offers * _FLOW
    return edges * (_FLOW + nodes * _ALL_FLOWS)


def _is_compiled() -> bool:
    """Tell whether this installation has stored a graph before, which stands for the kernels that all queries share."""
    from cutstream.worker.engine.compiling import code_cache

    return code_cache.has_code(_ENGINE / "store" / "adjacency.py")
