"""The OpenAPI description of the server.

Its queries and updates are read from their definitions in `protocol`: the types from the annotations of each method
and result, and the words from their docstrings. So a new query or update is described without a change here.
"""

import dataclasses
import inspect
import re
import types
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Literal, TypeAlias, Union, get_args, get_origin, get_type_hints

from cutstream import __version__
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.check import Check, CheckOptions
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import KINDS, kind_of
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import Result
from cutstream.protocol.ops import step_forms
from cutstream.protocol.wire.requests import forms

Schema: TypeAlias = dict[str, Any]

CHECK_ARGUMENTS = ("sources", "k", "fail", "loads")  # beside its options; a planned graph cannot be sent
_PLAIN_TYPES: dict[object, str] = {bool: "boolean", int: "integer", float: "number", str: "string", type(None): "null"}
_TEXT: Schema = {"type": "string"}
_ERRORS = {
    "400": "The request is not valid.",
    "401": "The token is missing or wrong.",
    "403": "The token, the host name or the calling page is not allowed to do this.",
    "404": "There is no such graph, query or watch.",
    "409": "A worker of an older release could not read the request.",
    "413": "The body is too large.",
    "422": "The worker has refused the request, which changed nothing.",
    "429": "The server has too many streams open.",
    "502": "Redis has refused the server's password.",
    "503": "Redis cannot be reached, or the graph is damaged.",
    "504": "No worker answered in time. An update may still be applied; repeat it with the same Idempotency-Key.",
}


@cache
def description() -> Schema:
    """Return the description, as OpenAPI 3.1."""
    queries = {f"Query.{kind}": _query(kind) for kind in KINDS}
    answers = {f"Answer.{kind}": _answer(kind_of(kind).result) for kind in KINDS}
    updates = {f"Update.{op}": _update(op) for op in [*step_forms(), "batch"]}
    schemas = {
        "Error": _object({"error": _TEXT}),
        "Query": {"oneOf": list(map(_reference, queries))},
        "Answer": {"anyOf": list(map(_reference, answers))},
        "Update": {"oneOf": list(map(_reference, updates))},
        "Watch": _watch(),
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "cutstream", "version": __version__, "description": "Where a changing network is weakest."},
        "security": [{"token": []}, {}],
        "paths": _paths(),
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "schemas": schemas | queries | answers | updates,
            "responses": {status: _response(text, _reference("Error")) for status, text in _ERRORS.items()},
        },
    }


def _paths() -> Schema:
    graph, watch = "/api/graphs/{graph}", "/api/graphs/{graph}/watches/{id}"
    position, watches = _object({"position": _TEXT}), _object({"watches": _array(_reference("Watch"))})
    key = _parameter("Idempotency-Key", "header", _TEXT, "A repeat of the same key appends nothing.")
    last = _parameter("Last-Event-ID", "header", _TEXT, "Resume after the event that had this id.")
    flag, count = {"type": "boolean"}, {"type": "integer"}
    listed = _object({"name": _TEXT, "state": _TEXT, "worker": flag, "alarms": _array(_TEXT), "edges": count})
    page = _object({"without": _array({"type": "array"}), "at": {"type": ["number", "null"]}}, required=())
    operations: list[tuple[str, str, Schema]] = [
        ("/", "get", _operation("The live page", _TEXT, media_type="text/html")),
        ("/healthz", "get", _operation("Tell whether the server is up and reaches Redis", _object({"status": _TEXT}))),
        ("/openapi.json", "get", _operation("This description", {"type": "object"})),
        ("/api/graphs", "get", _operation("List the graphs and their states", _object({"graphs": _array(listed)}))),
        (f"{graph}/query", "post", _operation("Answer a query", _reference("Answer"), _reference("Query"))),
        *((f"{graph}/query/{kind}", "get", _query_by_url(kind)) for kind in KINDS),
        (f"{graph}/check", "post", _operation("Find who a what-if leaves worse off", _answer(Check), _check())),
        (f"{graph}/updates", "post", _operation("Apply an update", position, _reference("Update"), [key])),
        (f"{graph}/watches", "get", _operation("List the watches", watches)),
        (watch, "put", _operation("Register a watch, or go on with it", _reference("Watch"), _reference("Watch"))),
        (watch, "delete", _operation("Remove a watch", _object({"removed": flag}))),
        (f"{watch}/acknowledge", "post", _operation("Make the present state the baseline of a watch", position)),
        (f"{watch}/events", "get", _stream("Follow a watch. Each event `notice` has a notice as JSON", [last])),
        (f"{graph}/page", "post", _operation("The page's data, for a what-if or the past", {"type": "object"}, page)),
        (f"{graph}/page/events", "get", _stream("The events that keep the page up to date", [])),
    ]
    examples = {"graph": "default", "id": "sites"}
    paths: Schema = {}
    for path, method, operation in operations:
        in_path = [
            _parameter(name, "path", _TEXT) | {"example": examples[name]} for name in re.findall("{(.+?)}", path)
        ]
        paths.setdefault(path, {"parameters": in_path})[method] = operation
    return paths


def _operation(
    summary: str,
    answer: Schema,
    body: Schema | None = None,
    parameters: Iterable[Schema] = (),
    media_type: str = "application/json",
) -> Schema:
    errors = {status: {"$ref": f"#/components/responses/{status}"} for status in _ERRORS}
    responses = {"200": _response("Done.", answer, media_type), **errors}
    operation = {"summary": summary, "parameters": list(parameters), "responses": responses}
    if body is not None:
        operation["requestBody"] = {"required": True, "content": {"application/json": {"schema": body}}}
    return operation


def _stream(summary: str, parameters: list[Schema]) -> Schema:
    return _operation(summary, _TEXT, None, parameters, "text/event-stream")


def _query_by_url(kind: str) -> Schema:
    query = _query(kind)
    parameters = [
        _parameter(name, "query", schema, schema.get("description", ""), required=name in query["required"])
        for name, schema in query["properties"].items()
        if name != "kind"
    ]
    return _operation(query["description"], _reference(f"Answer.{kind}"), None, parameters)


def _query(kind: str) -> Schema:
    method, own = getattr(GraphAPI, kind.replace("-", "_")), kind_of(kind).arguments
    arguments = {name: schema for name, schema in _annotated(method).items() if name in own}
    needed = [name for name, argument in own.items() if argument.needed]
    fields = {"kind": {"const": kind}, **arguments, **_annotated(QueryOptions)}
    return _object(fields, ["kind", *needed]) | {"description": _first_sentence(method)}


def _check() -> Schema:
    own = {name: schema for name, schema in _annotated(GraphAPI.check).items() if name in CHECK_ARGUMENTS}
    return _object(own | _annotated(CheckOptions), ())


def _answer(result: type[Result]) -> Schema:
    fields = {item.name for item in dataclasses.fields(result)}
    schemas = {name: schema for name, schema in _annotated(result).items() if name in fields}
    return _object({"query": _TEXT, **schemas}, ["query"]) | {"description": _first_sentence(result)}


def _update(op: str) -> Schema:
    """Return the schema of an update's map. Keys that its method has no parameter for, such as `codes`, are untyped."""
    method = getattr(GraphAPI, op, None)
    typed = {"steps": _array(_reference("Update")), **(_annotated(method) if method else {})}
    fields = {"op": {"const": op}, **{key: typed.get(key, {}) for key in forms()[op].keys}}
    words = {"description": _first_sentence(method)} if method else {}
    return _object(fields, ["op"]) | words | {"additionalProperties": False}


def _watch() -> Schema:
    time = {"type": ["number", "string", "null"]}
    fields = {"query": _reference("Query"), "below": {"type": ["number", "null"]}, "interval": time, "hold": time}
    return _object(fields, ["query"])


def _annotated(owner: Any) -> dict[str, Schema]:
    """Return the schema of each parameter of a function or attribute of a class, with its words from the docstring."""
    docstrings = [base.__doc__ or "" for base in reversed(getattr(owner, "__mro__", [owner]))]
    entries = re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", "\n".join(map(inspect.cleandoc, docstrings)), re.MULTILINE)
    words = {name: {"description": " ".join(text.split())} for name, text in entries}
    return {name: _schema(hint) | words.get(name, {}) for name, hint in get_type_hints(owner).items()}


def _schema(hint: Any) -> Schema:
    """Return the JSON Schema of a type annotation. What has no JSON form of its own may be anything."""
    origin, arguments = get_origin(hint) or hint, get_args(hint)
    if origin is Deferred:
        return _schema(arguments[0])
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin in (Union, types.UnionType):
        choices = list(map(_schema, arguments))
        return {} if {} in choices else {"anyOf": choices}
    if origin in _PLAIN_TYPES:
        return {"type": _PLAIN_TYPES[origin]}
    if dataclasses.is_dataclass(origin):
        return _object(_annotated(origin), ())
    if isinstance(origin, type) and issubclass(origin, Mapping):
        return {"type": "object"}
    if isinstance(origin, type) and issubclass(origin, Iterable) and origin.__module__ != "numpy":
        return _array(_schema(arguments[0]) if len(arguments) == 1 else {})
    return {}


def _first_sentence(owner: object) -> str:
    return re.split(r"(?<=\.)\s", inspect.getdoc(owner) or "")[0]


def _object(fields: Mapping[str, Schema], required: Iterable[str] | None = None) -> Schema:
    return {"type": "object", "properties": dict(fields), "required": list(fields if required is None else required)}


def _array(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _parameter(name: str, place: str, schema: Schema, words: str = "", required: bool = False) -> Schema:
    return {"name": name, "in": place, "required": required or place == "path", "schema": schema, "description": words}


def _response(words: str, schema: Schema, media_type: str = "application/json") -> Schema:
    return {"description": words, "content": {media_type: {"schema": schema}}}
