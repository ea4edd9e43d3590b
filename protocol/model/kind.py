"""What a kind of query is. The files in `protocol/kinds` are the list of kinds, and each is loaded on first use."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from cutstream.protocol import kinds
from cutstream.protocol.model.names import shown

if TYPE_CHECKING:
    from cutstream.protocol.model.query import Query
    from cutstream.protocol.model.result import Result
    from cutstream.protocol.watches.tracking import Tracker

KINDS = tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(kinds.__path__))


class Argument(NamedTuple):
    """`check` returns the argument as hashable plain data, which passes it again after a trip through msgpack.

    It raises ValueError. An argument that must be given says in `needed` what it is. None stands for the default,
    or for `if_none` where that is set.
    """

    check: Callable[[Any], Any]
    default: Any = None
    needed: str | None = None
    if_none: Any = None


@dataclass(frozen=True, kw_only=True)
class Kind:
    """A kind of query. The argument `k`, if it has one, is written after an equals sign, as in "kecs=3".

    One that `votes` has the randomized method too. One that `counts_links` sees a link as 1 whatever its capacity.
    `check` raises ValueError for arguments that do not go together.
    """

    result: type["Result"]
    tracker: "Tracker"
    arguments: Mapping[str, Argument] = field(default_factory=dict)
    votes: bool = False
    counts_links: bool = False
    check: Callable[["Query"], None] = lambda query: None


def module_for(name: str, folder: str) -> ModuleType:
    """Return the file of the query `name` in one of the three `kinds` folders. Raises ValueError."""
    if name not in KINDS:
        raise ValueError(f"unknown query {shown(name)}; the queries are {', '.join(KINDS)}")
    return import_module(f"{folder}.{name.replace('-', '_')}")


@cache
def kind_of(name: str) -> Kind:
    """Return the kind of query that is called `name`. Raises ValueError."""
    kind: Kind = module_for(name, kinds.__name__).KIND
    return kind
