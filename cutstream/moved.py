"""The import paths of earlier releases.

Importing an old path gives the very module that now does its job. A package's entry covers the modules inside it.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "cli.details": "report.details",
    "cli.export": "report.export",
    "cli.kinds": "report.kinds",
    "cli.page": "report.page",
    "cli.page.markup": "report.page.document",
    "cli.page.network": "report.pictures",
    "cli.view": "report.view",
    "producer.files.document": "producer.files.formats.document",
    "producer.files.encoding": "producer.files.streams.text",
    "producer.files.gml": "producer.files.formats.gml",
    "producer.files.graphml": "producer.files.formats.graphml",
    "producer.files.matrices": "producer.files.formats.matrices",
    "producer.files.metis": "producer.files.formats.metis",
    "producer.files.numbered": "producer.files.formats.numbered",
    "producer.files.source": "producer.files.streams.source",
    "producer.files.text": "producer.files.streams.text",
    "protocol.answers": "protocol.wire.answers",
    "protocol.cactus_cuts": "protocol.model.cactus_cuts",
    "protocol.connection": "protocol.redis.connection",
    "protocol.deferred": "protocol.model.deferred",
    "protocol.entries": "protocol.wire.entries",
    "protocol.keys": "protocol.redis.keys",
    "protocol.limits": "protocol.model.limits",
    "protocol.link": "protocol.redis.gateway",
    "protocol.model.api": "protocol.api",
    "protocol.model.update_methods": "protocol.update_methods",
    "protocol.names": "protocol.model.names",
    "protocol.overview": "protocol.redis.overview",
    "protocol.positions": "protocol.wire.positions",
    "protocol.queries": "protocol.model.query",
    "protocol.redis.link": "protocol.redis.gateway",
    "protocol.requests": "protocol.wire.requests",
    "protocol.text_form": "protocol.wire.text_form",
    "protocol.times": "protocol.model.times",
    "protocol.updates": "protocol.model.updates",
    "worker.active": "worker.serving.active",
    "worker.answering": "worker.evaluating",
    "worker.backup": "worker.admin.backup",
    "worker.compiling": "worker.engine.compiling.progress",
    "worker.damage": "worker.serving.damage",
    "worker.embedded": "worker.admin.embedded",
    "worker.engine.contracted": "worker.engine.algorithms.contracted",
    "worker.engine.cuts": "worker.engine.algorithms.cuts",
    "worker.engine.exact.repair": "worker.engine.repair.deletion_check",
    "worker.engine.forests": "worker.engine.algorithms.forests",
    "worker.engine.interrupts": "worker.engine.compiling.interrupts",
    "worker.engine.jit": "worker.engine.compiling.jit",
    "worker.engine.vote": "worker.engine.algorithms.vote",
    "worker.engine.vote.interrupts": "worker.engine.compiling.interrupts",
    "worker.guard": "worker.log.suspects",
    "worker.lease": "worker.log.lease",
    "worker.logs": "worker.telemetry.events",
    "worker.node": "worker.serving.held",
    "worker.outbox": "worker.log.outbox",
    "worker.reader": "worker.log.reader",
    "worker.roles": "worker.serving.loop",
    "worker.status": "worker.admin.status",
    "worker.watches.readings": "protocol.redis.readings",
    "worker.watching": "worker.serving.watching",
}
_PREFIX = "cutstream."


def _present_name(name: str) -> str | None:
    """Return the present name of the module that a release called `name`, or None if it has not moved."""
    path, inside = name.removeprefix(_PREFIX), ""
    while path and path not in MOVED:
        path, _, last = path.rpartition(".")
        inside = f".{last}{inside}"
    return _PREFIX + MOVED[path] + inside if path else None


class _Finder:
    """An import hook that finds a moved module, and loads it by putting the present one in its place."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        present = _present_name(name) if name.startswith(_PREFIX) else None
        return ModuleSpec(name, self, loader_state=present) if present else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def install() -> None:
    """Let the old paths be imported.

    The hook stands first, because Python would otherwise load a module of a moved package a second time.
    """
    sys.meta_path.insert(0, _Finder())
