"""The module that networkx's dispatcher loads as the backend.

The dispatcher asks `can_run` whether a call is supported. If the user has only given the backend priority, it also asks
`should_run` whether the call is worth it. It then calls the function of that name in this module.
"""

import inspect
import math
import sys
from collections.abc import Callable, Hashable, Sized
from functools import cache, wraps
from numbers import Integral
from typing import Any

import networkx as nx

from cutstream.worker.networkx_backend import FUNCTIONS, functions
from cutstream.worker.networkx_backend.conversion import Graph, capacities, capacity_units, priced, whole_units

# Rough times in seconds, of which only the proportions matter. First ours: for any call, to import the engine, to
# load its machine code from disk, to compile the kernels of one function, and for each node and edge if uncompiled.
_CALL, _IMPORT, _LOAD, _COMPILE, _UNCOMPILED = 2e-3, 0.3, 0.7, 15.0, 7e-5
# Then networkx's. These functions need one search, and their times are per node and edge.
_LINEAR = {"bridges": 5e-6, "has_bridges": 5e-6, "bridge_components": 8e-6}
_LINEAR |= {"articulation_points": 1e-6, "biconnected_components": 2e-6, "is_biconnected": 1e-6}
_FLOW = 1e-5  # per edge, to set up a flow
_ALL_FLOWS = 1e-6  # per edge and node, to search from every node
# On a disconnected graph, networkx ends these functions after one search.
_STOP_IF_DISCONNECTED = (
    "edge_connectivity",
    "is_k_edge_connected",
    "minimum_edge_cut",
    "minimum_node_cut",
    "node_connectivity",
)
_FOR_MULTIGRAPHS = ("articulation_points", "biconnected_components", "bridges", "has_bridges", "is_biconnected")
_ALIASES = {"flowG": "G", "_s": "s", "_t": "t"}  # the flow functions have other names for the same arguments
_MISFIT = "it does not take these arguments"
_forgone = 0.0  # what networkx has spent on calls that were left to it only to save loading the engine


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """Return True if this call of the function `name` would give exactly networkx's answer, or else the reason."""
    given = _arguments(name, args, kwargs)
    if given is None:
        return _MISFIT
    if reason := _unsupported(name, given):
        return reason
    if name == "stoer_wagner":
        key = given["weight"]
        weights = [data.get(key, 1) for u, row in given["G"].adjacency() for v, data in row.items() if u != v]
        return whole_units(weights) is not None or "the weights would be rounded, or are too large"
    if "capacity" in given and capacity_units(capacities(given["G"], given["capacity"])) is None:
        return "the capacities would be rounded, or are too large"
    return True


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """Return True if the backend would be quicker for this call, or else the reason why networkx would.

    The engine must first be imported. It then answers uncompiled if that is quicker than networkx, and otherwise needs
    machine code. Those costs pay once networkx would have spent as long, on this call and those before it.
    """
    global _forgone
    given = _arguments(name, args, kwargs) or {}
    seconds = _networkx_seconds(name, given)
    if seconds < _CALL:
        return "converting the graph would cost more than it saves"
    importing = 0.0 if "cutstream.worker.engine" in sys.modules else _IMPORT
    uncompiled = (len(given["G"]) + _edge_count(given["G"])) * _UNCOMPILED
    if uncompiled < seconds and _forgone + seconds >= importing + uncompiled:
        return True
    if _forgone + seconds < importing:
        reason = "importing the engine would cost more than it saves"
    elif _forgone + seconds < importing + _machine_code_seconds():
        reason = "loading or compiling machine code would cost more than it saves"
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
        if reason := _MISFIT if given is None else _unsupported(name, given):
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
    return {_ALIASES.get(keyword, keyword): value for keyword, value in bound.arguments.items()}


def _unsupported(name: str, given: dict[str, Any]) -> str | None:
    """Return why the backend does not take these arguments, or None. This does not read the graph's edges."""
    G = given["G"]
    if G.is_directed():
        return "the graph is directed"
    if G.is_multigraph() and name not in _FOR_MULTIGRAPHS:
        return "networkx counts the parallel edges of a multigraph in its own way"
    if not isinstance(given.get("k", 1), Integral):
        return "k is not a whole number"
    if (cutoff := given.get("cutoff")) is not None and not (isinstance(cutoff, Integral) and int(cutoff) >= 0):
        return "the cutoff is not a whole number"
    if given.get("auxiliary") is not None or given.get("residual") is not None:
        return "an auxiliary or a residual network is given"
    if name in ("node_connectivity", "minimum_node_cut") and given["s"] is not None and given["s"] == given["t"]:
        return "the two ends are one node"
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
    if name == "minimum_node_cut" and is_local and G.has_edge(given["s"], given["t"]):
        return 0  # networkx answers that neighbours have no cut.
    nodes, edges = len(G), _edge_count(G)
    if is_local:
        return edges * _FLOW
    if name in _LINEAR or k < 3:
        return (nodes + edges) * _LINEAR.get(name, _LINEAR["bridges"]) + offers * _FLOW
    return edges * (_FLOW + nodes * _ALL_FLOWS)


def _edge_count(G: Graph) -> int:
    return sum(len(row) for _, row in G.adjacency()) // 2


def _machine_code_seconds() -> float:
    """Estimate the wait for machine code. The kernels that store a graph stand for all that a function needs."""
    from cutstream.worker.engine.compiling import code_cache
    from cutstream.worker.engine.compiling.kernels import POLICY

    if POLICY.mode == "never":
        return math.inf
    if not code_cache.has_loading_code():
        return _COMPILE
    return 0.0 if POLICY.has_numba else _LOAD
