"""What networkx's dispatcher calls: whether a call can run here, whether it should, and the functions themselves."""

import inspect
import sys
from collections.abc import Callable, Sized
from functools import cache, wraps
from numbers import Integral
from pathlib import Path
from typing import Any

from cutstream.worker.networkx_backend import FUNCTIONS, functions
from cutstream.worker.networkx_backend.weights import priced, whole_units

# Seconds, roughly. Only their proportions matter.
_CALL, _IMPORT, _COMPILE = 2e-3, 1.0, 30.0
_LINEAR = {"articulation_points": 1e-6, "bridges": 5e-6, "has_bridges": 5e-6, "bridge_components": 8e-6}  # an edge
_FLOW = 1e-5  # for each edge, to set up a flow
_ALL_FLOWS = 1e-6  # for each edge and node, to search from every node
_ENGINE = Path(__file__).parent.parent / "engine"
_forgone = 0.0  # what networkx has spent on calls that were left to it only to save loading the engine


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """Return True, or why the answer would not be exactly networkx's."""
    given = _arguments(name, args, kwargs)
    if given is None:
        return "the arguments do not fit the function"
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
    if name == "stoer_wagner":
        key = given["weight"]
        weights = [data.get(key, 1) for u, row in G.adjacency() for v, data in row.items() if u != v]
        return whole_units(weights) is not None or "the weights would be rounded, or are too large"
    return given.get("avail") is None or _can_price(G, given["avail"], given["weight"])


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """Return True, or why networkx would be quicker.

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


def convert_from_nx(G: Any, *args: Any, **kwargs: Any) -> Any:
    """Each call reads the graph itself, so that a weight which was assigned in place is never stale."""
    return G


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result


def _uncached(function: Callable[..., Any]) -> Callable[..., Any]:
    """networkx has just noted the graph as its own conversion, and at the next call would warn that it may be stale."""

    @wraps(function)
    def call(G: Any, *args: Any, **kwargs: Any) -> Any:
        (getattr(G, "__networkx_cache__", None) or {}).get("backends", {}).pop("cutstream", None)
        return function(G, *args, **kwargs)

    return call


globals().update({name: _uncached(getattr(functions, name)) for name in FUNCTIONS})


@cache
def _signature(name: str) -> inspect.Signature:
    return inspect.signature(getattr(functions, name))


def _arguments(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any] | None:
    try:
        bound = _signature(name).bind(*args, **kwargs)
    except TypeError:
        return None
    bound.apply_defaults()
    return bound.arguments


def _can_price(G: Any, avail: Any, weight: Any) -> bool | str:
    try:
        rows = priced(avail, weight) if isinstance(avail, Sized) else None
    except (KeyError, TypeError, ValueError):
        rows = None
    if rows is None or not all(u in G and v in G for u, v, _ in rows):
        return "avail is not a collection of pairs of the graph's nodes"
    costs = whole_units([cost for _, _, cost in rows])
    return (costs is not None and bool((costs >= 0).all())) or "the costs would be rounded, or are negative"


def _networkx_seconds(name: str, given: dict[str, Any]) -> float:
    """Return about what networkx would take beyond our conversion."""
    G, k, offers = given["G"], given.get("k", 3), len(given.get("avail") or ())
    is_local = given.get("s") is not None
    if k < 2 and not offers:
        return 0  # one search, which is quicker than a conversion
    if is_local and "k" in given and any(node in G and len(G[node]) < k for node in (given["s"], given["t"])):
        return 0  # a degree decides
    nodes, edges = len(G), sum(len(row) for _, row in G.adjacency()) // 2
    if is_local:
        return edges * _FLOW
    if name in _LINEAR or k < 3:
        return (nodes + edges) * _LINEAR.get(name, _LINEAR["bridges"]) + offers * _FLOW
    return edges * (_FLOW + nodes * _ALL_FLOWS)


def _is_compiled() -> bool:
    """Tell whether this installation has stored a graph before, which stands for the kernels that all queries share."""
    from cutstream.worker.engine.compiling import code_cache, jit

    return code_cache.has_code(f"adjacency-{jit.source_key(_ENGINE / 'store' / 'adjacency.py')}")
