"""The description of a kind of query, such as "mincut": its arguments, its result, and how a watch follows it.

Each file in `protocol/kinds` describes one kind, in its `KIND`. Those files are the only list of the kinds.
"""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from cutstream.protocol.model.names import Name, shown

if TYPE_CHECKING:
    from cutstream.protocol.model.query import Query
    from cutstream.protocol.model.result import Result

_FOLDER = "cutstream.protocol.kinds"
KINDS = tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(import_module(_FOLDER).__path__))


class Mentions(NamedTuple):
    """Says that an argument names vertices, so that the engine warns of any that the graph lacks.

    Attributes:
        role: What the warning calls one such vertex, as in "source".
        names: Lists the names in the argument's checked value. By default that value is the list.
    """

    role: str
    names: Callable[[Any], Sequence[Name]] = tuple


class Argument(NamedTuple):
    """One argument of a kind of query.

    Attributes:
        check: Returns the user's value as hashable plain data, or raises ValueError. It must accept what it
            returned, also after a trip through msgpack.
        default: The value if the argument is left out or is None.
        needed: For an argument that must be given, the words that say what it is when it is missing.
        if_none: What None stands for, where that is not the default.
        mentions: Set if the argument names vertices.
    """

    check: Callable[[Any], Any]
    default: Any = None
    needed: str | None = None
    if_none: Any = None
    mentions: Mentions | None = None


@dataclass(frozen=True, kw_only=True)
class Kind:
    """A kind of query.

    Attributes:
        result: The class of its answers.
        tracker: A `Tracker` from `protocol/watches`, which decides what is news to a watch of this query.
        arguments: Its own arguments, by keyword. One that is called `k` follows an equals sign, as in "kecs=3".
        votes: Whether it also has the randomized method, `method="vote"`.
        counts_links: Whether it counts each link as 1, whatever the link's capacity. It may depend on the query.
        check: Raises ValueError for arguments that are valid alone, but do not go together.
    """

    result: type["Result"]
    tracker: object
    arguments: Mapping[str, Argument] = field(default_factory=dict)
    votes: bool = False
    counts_links: bool | Callable[["Query"], bool] = False
    check: Callable[["Query"], None] = lambda query: None


def kind_name(word: str) -> str:
    """Return the name in `KINDS` that `word` stands for, or else `word`. It may have the underscores of the method."""
    return name if (name := word.replace("_", "-")) in KINDS else word


def module_for(name: str, folder: str) -> ModuleType:
    """Import the file of the query `name` from one of the three `kinds` folders. Raises ValueError if it is unknown."""
    if kind_name(name) not in KINDS:
        raise ValueError(f"unknown query {shown(name)}; the queries are {', '.join(KINDS)}")
    return import_module(f"{folder}.{name.replace('-', '_')}")


@cache
def kind_of(name: str) -> Kind:
    """Return the kind of query that is called `name`. Raises ValueError if there is none."""
    kind: Kind = module_for(name, _FOLDER).KIND
    return kind
