"""Reading an entry that is written as plain fields, as `redis-cli` can: `op insert u Oslo v Bergen`."""

from cutstream.protocol.forms import Fields
from cutstream.protocol.model.names import shown
from cutstream.protocol.wire.requests import form_of


def text_body(raw: dict[bytes, bytes]) -> Fields:
    """Return the map of the request that an entry's fields spell. `raw` is the entry without its envelope.

    Raises:
        ValueError: The fields are not those of their op's text form.
    """
    if b"op" not in raw:
        raise ValueError("an entry needs the field op, or the field msgpack")
    fields = {_decoded(name, "a field's name"): _decoded(value, shown(name)[1:]) for name, value in raw.items()}
    op = fields.pop("op")
    if (form := form_of(op).text) is None:
        raise ValueError(f"{op} has no text form; send it as msgpack, or send a batch")
    parsers = {**form.needed, **form.optional}
    if unknown := [name for name in fields if name not in parsers]:
        raise ValueError(f"{op} has no field {shown(unknown[0])}; its fields are: {', '.join(parsers)}")
    if missing := [name for name in form.needed if name not in fields]:
        raise ValueError(f"{op} needs the field {missing[0]}")
    return {"op": op, **form.to_map({name: parsers[name](text, name) for name, text in fields.items()})}


def _decoded(raw: bytes, what: str) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        raise ValueError(f"{what} is not UTF-8: {shown(raw[:40])}") from None
