"""The updates that a graph takes. Each file here defines some of them, and is found by listing this folder.

A file has the update's methods, and `FORMS`, which maps each op's name to its form on the wire. The file of the same
name in `worker/engine/editing/ops` says what the update does to a graph.
"""

import pkgutil
from abc import ABC, abstractmethod
from functools import cache
from importlib import import_module
from typing import Any, Generic, TypeVar

from cutstream.protocol.forms import Form
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.steps import Change

Receipt = TypeVar("Receipt")


class Updater(ABC, Generic[Receipt]):
    """Whatever takes updates: a graph, a client or a batch. An update's method checks its arguments and calls `apply`.

    The method returns what `apply` does: None in process, and through a client the update's position in the log.
    """

    _graph_type: GraphType | None = None  # set if it is known without asking a server

    @abstractmethod
    def apply(self, change: Change) -> Receipt:
        """Make a change that is already in its checked form."""


@cache
def step_forms() -> dict[str, Form[Any]]:
    """Return the forms of all the files in this folder, by op."""
    modules = (import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    return {op: form for module in modules for op, form in module.FORMS.items()}
