"""HTML and SVG, built so that text is escaped unless it is already markup."""

from collections.abc import Iterable, Sequence
from html import escape

from cutstream.protocol.words import number

MAX_ROWS = 30_000
_ROWS_AT_ONCE = 200  # the rest wait in a template, since a browser is slow to lay out a long table


class Markup(str):
    """Text that is safe to put in the page as it is."""


def joined(parts: Iterable[object]) -> Markup:
    """Join `parts`, escaping those that are not markup. None is left out."""
    return Markup(
        "".join(part if isinstance(part, Markup) else escape(str(part)) for part in parts if part is not None)
    )


def tag(element: str, /, *children: object, **attributes: object) -> Markup:
    """Return an element. In an attribute's name, `_` stands for `-` and a last `_` is dropped; None leaves it out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{element}{written}>{joined(children)}</{element}>")


def _attribute(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else escape(str(value))


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]], total: int) -> Markup:
    """Return a titled table that scrolls. Numbers are set flush right. At most `MAX_ROWS` of `total` rows are read."""
    if not total:
        return Markup()
    cells = [row for _, row in zip(range(MAX_ROWS), rows, strict=False)]
    numeric = [isinstance(value, int | float) for value in cells[0]]
    head = tag("tr", *(tag("th", text, class_="n" if n else None) for text, n in zip(columns, numeric, strict=True)))
    body = [tag("tr", *map(_cell, row)) for row in cells]
    waiting = [
        tag("template", *body[_ROWS_AT_ONCE:]),
        tag("noscript", tag("p", f"The first {_ROWS_AT_ONCE}; the rest need JavaScript.", class_="note")),
    ]
    more = f"The first {len(cells):,} of {total:,}. The option --json gives all."
    return tag(
        "div",
        tag("h3", title, " ", tag("span", f"{total:,}", class_="count")),
        tag("div", tag("table", tag("thead", head), tag("tbody", *body[:_ROWS_AT_ONCE])), class_="scroll", tabindex=0),
        joined(waiting) if len(body) > _ROWS_AT_ONCE else None,
        tag("p", more, class_="note") if total > len(cells) else None,
        class_="listing",
    )


def _cell(value: object) -> Markup:
    return tag("td", number(value), class_="n") if isinstance(value, int | float) else tag("td", value)


def tiles(*figures: tuple[object, str]) -> Markup:
    """Return a row of large figures, each with its label. A figure that is None is left out."""
    return tag(
        "dl",
        *(
            tag("div", tag("dt", label), tag("dd", number(value) if isinstance(value, int | float) else value))
            for value, label in figures
            if value is not None
        ),
        class_="tiles",
    )


def figure(description: str, width: float, height: float, shapes: Iterable[object], caption: Markup) -> Markup:
    """Return a picture with its caption. `description` is for those who cannot see it."""
    picture = tag("svg", *shapes, viewBox=f"0 0 {width:.0f} {height:.0f}", role="img", aria_label=description)
    return tag("figure", tag("div", picture, class_="canvas"), tag("figcaption", caption))


def legend(*keys: tuple[str, str] | None) -> Markup:
    """Return a caption of (style, meaning) pairs."""
    return joined(tag("span", tag("i", class_=key[0]), key[1], class_="key") for key in keys if key)
