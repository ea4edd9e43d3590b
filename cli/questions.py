"""The QUERY words of the command line, and the options that go with them."""

import difflib
from argparse import ArgumentParser
from collections.abc import Mapping
from typing import Any

from cutstream.protocol.model.kind import KINDS, kind_of
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import VOTE, make_query, number_or_text
from cutstream.report.view import Answer as Answer
from cutstream.report.view import Option, Question, view_of


def query_help() -> str:
    """Return a line for each query."""
    return "queries:\n" + "".join(f"  {_typed(name):<14} {view_of(name).summary}\n" for name in KINDS)


def query_options() -> dict[str, tuple[Option, list[str]]]:
    """Return each flag that only some queries have, with those queries."""
    options: dict[str, tuple[Option, list[str]]] = {}
    for name in KINDS:
        for option in view_of(name).options:
            options.setdefault(option.flag, (option, []))[1].append(name)
    return options


def add_query_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("options of some queries")
    for option, owners in query_options().values():
        about = f"{', '.join(owners)}: {option.settings['help']}"
        settings: dict[str, Any] = {**option.settings, "help": about, "default": None}
        group.add_argument(option.flag, **settings)


def parse_question(text: str, flags: Mapping[str, Any] = {}, **options: Any) -> Question:
    """Return the question that `text` asks, under the given query options. Raises ValueError.

    `flags` has the values of `query_options`, by name. Those of other queries are left off, as are the options of the
    vote for a query that is always exact, so that one call can ask several kinds.
    """
    word, equals, value = text.partition("=")
    if word not in KINDS:
        close = difflib.get_close_matches(word.lower(), KINDS, n=1)
        advice = f"did you mean {close[0]}?" if close else f"the queries are {', '.join(map(_typed, KINDS))}"
        raise ValueError(f"unknown query {shown(text)}; {advice}")
    view = view_of(word)
    if equals and not view.value:
        raise ValueError(f"{word} takes no value, so {shown(text)} is not a query")
    if not kind_of(word).votes:
        options = {option: given for option, given in options.items() if option not in VOTE}
    own = {option.name: flags[option.name] for option in view.options if flags.get(option.name) is not None}
    arguments = view.arguments(value if equals else None, own)
    if isinstance(arguments.get("k"), str):
        arguments["k"] = number_or_text(arguments["k"])
    try:
        query = make_query(word, **options, **arguments)
    except ValueError as error:
        if str(error).startswith("k: "):
            raise ValueError(f"{shown(text)}: {str(error).removeprefix('k: ')}, as in {word}=3") from None
        raise
    return Question(text, query, inputs=tuple(view.inputs(value if equals else None, own)))


def _typed(name: str) -> str:
    return name + view_of(name).value
