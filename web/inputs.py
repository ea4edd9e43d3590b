"""Reading a request: its JSON body, or the arguments of a query in its URL. Bad input raises ValueError."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NoReturn

from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException
from starlette.requests import Request

from cutstream.protocol.forms import Fields
from cutstream.protocol.model import arguments
from cutstream.protocol.model.query import check_for

MAX_BODY_BYTES = 8 * 2**20


async def json_body(request: Request) -> Fields:
    """Return the JSON object in the request's body, whatever content type it states."""
    body, declared = bytearray(), request.headers.get("content-length", "")
    too_large = HTTPException(413, f"a body may have at most {MAX_BODY_BYTES:,} bytes; send it in parts")
    if declared.isdigit() and int(declared) > MAX_BODY_BYTES:
        raise too_large
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise too_large
    try:
        fields = _from_json(body)
    except ValueError as error:
        raise ValueError(f"the body is not JSON: {error}") from None
    if not isinstance(fields, dict):
        raise ValueError('the body must be a JSON object, such as {"kind": "stats"}')
    return fields


def url_arguments(kind: str, parameters: QueryParams) -> Fields:
    """Return the arguments of a query from a URL such as `?sources=a&sources=b&k=3&largest=true`.

    A URL has only text. Each value is therefore read in the first way that its argument accepts: as text, as JSON, or
    as one item of a list. A repeated keyword is a list.
    """
    checks = {key: arguments.positive if key == "timeout" else check_for(kind, key) for key in parameters}
    return {key: _first_accepted(check, parameters.getlist(key)) for key, check in checks.items()}


def _first_accepted(check: Callable[[Any], object] | None, texts: list[str]) -> object:
    readings = list(_readings(texts))
    for reading in readings:
        with suppress(ValueError):
            if check is not None and reading is not None:
                check(reading)
            return reading
    return readings[0]  # the query's own check then says what is wrong with it


def _readings(texts: list[str]) -> Iterator[object]:
    parsed = None
    with suppress(ValueError):
        parsed = list(map(_from_json, texts))
    if len(texts) == 1:
        yield from texts + (parsed or [])
    yield texts
    if parsed is not None:
        yield parsed


def _from_json(text: str | bytearray) -> object:
    try:
        return json.loads(text, parse_constant=_refuse_constant)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _refuse_constant(word: str) -> NoReturn:
    raise ValueError(f"{word} is no JSON number")
