"""The page around its sections. Its content policy allows its own style and script, and nothing else."""

import base64
import hashlib
from collections.abc import Iterable
from importlib.resources import files
from string import Template

from cutstream.protocol import words
from cutstream.report.page.markup import Markup, joined


def render_page(title: str, subtitle: str, sections: Iterable[Markup]) -> str:
    """Return the whole page."""
    style, script = _resource("page.css"), _resource("page.js")
    return Template(_resource("page.html")).substitute(
        policy=f"default-src 'none'; img-src data:; style-src '{_digest(style)}'; script-src '{_digest(script)}'",
        style=style,
        script=script,
        title=joined([words.escaped(title)]),
        subtitle=joined([words.escaped(subtitle)]),
        sections="\n".join(sections),
    )


def _resource(name: str) -> str:
    return files("cutstream.report.page").joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
