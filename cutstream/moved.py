"""The import paths of earlier releases. Each gives the very module that now does its job."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "producer.files.document": "producer.files.formats.document",
    "producer.files.encoding": "producer.files.streams.encoding",
    "producer.files.gml": "producer.files.formats.gml",
    "producer.files.graphml": "producer.files.formats.graphml",
    "producer.files.matrices": "producer.files.formats.matrices",
    "producer.files.metis": "producer.files.formats.metis",
    "producer.files.numbered": "producer.files.formats.numbered",
    "producer.files.source": "producer.files.streams.source",
    "producer.files.text": "producer.files.streams.text",
    "protocol.answers": "protocol.wire.answers",
    "protocol.api": "protocol.model.api",
    "protocol.cactus_cuts": "protocol.model.cactus_cuts",
    "protocol.connection": "protocol.redis.connection",
    "protocol.deferred": "protocol.model.deferred",
    "protocol.entries": "protocol.wire.entries",
    "protocol.keys": "protocol.redis.keys",
    "protocol.limits": "protocol.model.limits",
    "protocol.link": "protocol.redis.link",
    "protocol.names": "protocol.model.names",
    "protocol.overview": "protocol.redis.overview",
    "protocol.packing": "protocol.wire.packing",
    "protocol.positions": "protocol.wire.positions",
    "protocol.queries": "protocol.model.query",
    "protocol.requests": "protocol.wire.requests",
    "protocol.text_form": "protocol.wire.text_form",
    "protocol.times": "protocol.model.times",
    "protocol.updates": "protocol.model.updates",
    "worker.engine.vote.interrupts": "worker.engine.interrupts",
    "worker.engine.exact.repair": "worker.engine.warm.vouching",
    "worker.active": "worker.serving.active",
    "worker.answering": "worker.queries.evaluating",
    "worker.backup": "worker.admin.backup",
    "worker.compiling": "worker.telemetry.compiling",
    "worker.damage": "worker.serving.damage",
    "worker.embedded": "worker.admin.embedded",
    "worker.guard": "worker.serving.guard",
    "worker.lease": "worker.serving.lease",
    "worker.logs": "worker.telemetry.events",
    "worker.metrics": "worker.telemetry.metrics",
    "worker.node": "worker.serving.node",
    "worker.outbox": "worker.serving.outbox",
    "worker.reader": "worker.log.reader",
    "worker.replica": "worker.log.replica",
    "worker.roles": "worker.serving.roles",
    "worker.status": "worker.admin.status",
    "worker.watching": "worker.watches.publisher",
}
_PREFIX = "cutstream."


class _Finder:
    """Finds a moved module, and loads it by putting the present one in its place."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        is_moved = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_PREFIX + MOVED[module.__name__.removeprefix(_PREFIX)])


def install() -> None:
    """Let the old paths be imported. The finder stands last, so no other import pays for it."""
    sys.meta_path.append(_Finder())
