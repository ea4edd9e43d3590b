"""The HTML around the page's data. Its content security policy allows the page's own style and script, and no other."""

import base64
import hashlib
import json
import re
from collections.abc import Iterable
from functools import cache
from html import escape
from importlib.resources import files

from cutstream.protocol import words
from cutstream.report.page.schema import AnswerData, PageData

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)
_COMMENT = re.compile(r"^ */\*\*(?:(?!\*/).)*\*/\n", re.MULTILINE | re.DOTALL)


class Markup(str):
    """HTML that goes into a page as it is. Any other text is escaped."""


def page_html(data: PageData, is_framed: bool = False) -> str:
    """Return the whole page for some data. One that `is_framed` leaves its title to the notebook around it."""
    return document(data["title"], data["subtitle"], [embedded(data)], "framed" if is_framed else "")


def embedded(data: PageData) -> Markup:
    """Return the data as HTML: each answer's sentence, which can be read without JavaScript, and then the JSON."""
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    text = text.replace("<", "\\u003c").encode(errors="backslashreplace").decode()  # no tag, and no lone surrogate
    sections = "".join(
        f'<section class="plain">{plain_words(answer)}</section>{answer.get("markup", "")}\n'
        for answer in data["answers"]
    )
    return Markup(f'{sections}<script type="application/json">{text}</script>')


def plain_words(answer: AnswerData) -> Markup:
    """Return an answer's question, sentence, warnings and notes as HTML."""
    remarks = [*(f"Warning: {warning}" for warning in answer["warnings"]), *answer["notes"]]
    heading = f"<p>{escape(answer['title'])}</p><h2>{escape(answer['sentence'])}</h2>"
    return Markup(heading + "".join(f"<p>{escape(remark)}</p>" for remark in remarks))


def document(title: str, subtitle: str, parts: Iterable[str], root_class: str = "", is_live: bool = False) -> str:
    """Return a page that holds these parts, and the program. Only one that `is_live` may talk to its server."""
    title, subtitle = escape(words.escaped(title)), escape(words.escaped(subtitle))
    body = "\n".join(part if isinstance(part, Markup) else escape(part) for part in parts)
    return f"""<!DOCTYPE html>
<html lang="en" class="{root_class}">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy(is_live)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title and f"{title} · "}cutstream</title>
<style>{_source("page.css")}</style>
</head>
<body>
<header class="bar"><div class="title"><h1><bdi>{title}</bdi></h1><p>{subtitle}</p></div></header>
<main>
{body}
<noscript>The pictures and the lists need JavaScript.</noscript>
</main>
<script type="module">{_program()}</script>
</body>
</html>
"""


@cache
def policy(is_live: bool) -> str:
    """Return the content security policy. Trusted types forbid the program to turn any string into markup."""
    own = f"style-src '{_digest(_source('page.css'))}'; script-src '{_digest(_program())}'"
    rules = f"default-src 'none'; img-src data:; {own}; base-uri 'none'; form-action 'none'"
    return f"{rules}; require-trusted-types-for 'script'" + "; connect-src 'self'" * is_live


@cache
def _program() -> str:
    """Join the modules into one script, each after those that it imports, since a page is a single file."""
    joined: dict[str, str] = {}

    def add(name: str) -> None:
        source = _source(name)
        for needed in _IMPORT.findall(source):
            if needed not in joined:
                add(needed)
        joined[name] = _COMMENT.sub("", _EXPORT.sub("", _IMPORT.sub("", source)))

    add("main.js")
    return "".join(joined.values())


@cache
def _source(name: str) -> str:
    return files("cutstream.report.page").joinpath("browser", name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
