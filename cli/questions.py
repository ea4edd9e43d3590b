"""The QUERY words of the command line: which query each one asks, and how its answer is read off the result."""

import difflib
import os
from dataclasses import dataclass, replace
from typing import Any

from cutstream.cli import words
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import KINDS, Query, make_query, parse_query
from cutstream.protocol.results import Cactus, ClusterCut, ClusterCuts, Result

FROM_CACTUS = ("balanced", "weak-edges")
WORDS = (*KINDS, *FROM_CACTUS)
_WEAK_CLUSTER_BELOW = 3
_ALWAYS_EXACT = ("stats", "bridges", "clusters")
_VOTE_OPTIONS = ("method", "failure", "work_limit")


@dataclass(frozen=True)
class Question:
    """A QUERY as it was typed, the query that answers it, and the threshold that applies to it, if any."""

    text: str
    query: Query
    below: int | None = None

    @property
    def word(self) -> str:
        """The QUERY without its argument: one of `WORDS`."""
        return self.text.partition("=")[0]

    @property
    def weak_below(self) -> int:
        """The cut below which a cluster counts as weak."""
        return self.below or _WEAK_CLUSTER_BELOW

    def weak_clusters(self, result: ClusterCuts) -> list[ClusterCut]:
        return result.weak(self.weak_below - 1)

    def answer(self, result: Result) -> "Answer":
        """Return the answer that `result`, which is that of `query`, gives to this question."""
        if self.word == "balanced" and isinstance(result, Cactus):
            return Answer(self, result.most_balanced(), result)
        return Answer(self, result, result if isinstance(result, Cactus) else None)

    def cactus_query(self) -> Query:
        """Return the query for the cactus of the same scope."""
        return replace(self.query, kind="cactus", prefer=None)


@dataclass(frozen=True)
class Answer:
    """A question with its result, and the cactus of its scope where that is known."""

    question: Question
    result: Result
    cactus: Cactus | None = None

    def exported(self) -> Result:
        """Return the result for JSON or a file. It has every cluster, unless a threshold was given."""
        if isinstance(self.result, ClusterCuts) and self.question.below is not None:
            return replace(self.result, clusters=self.question.weak_clusters(self.result))
        return self.result


def parse_question(text: str, **options: Any) -> Question:
    """Return the question that `text` asks, under the given query options. Raises ValueError.

    Options of the vote are left off a query that is always exact, so that one call can mix the two kinds.
    """
    word, equals, argument = text.partition("=")
    if word not in WORDS:
        close = difflib.get_close_matches(word.lower(), WORDS, n=1)
        listed = ", ".join({"kecs": "kecs=K", "clusters": "clusters=FILE"}.get(known, known) for known in WORDS)
        advice = f"did you mean {close[0]}?" if close else f"the queries are {listed}"
        raise ValueError(f"unknown query {shown(text)}; {advice}")
    if word in _ALWAYS_EXACT:
        options = {option: value for option, value in options.items() if option not in _VOTE_OPTIONS}
    if word == "clusters":
        if not argument:
            raise ValueError("clusters needs a file with a vertex and its cluster on each row, as in clusters=mine.csv")
        from cutstream.producer.files import read_clusters

        return Question(text, make_query(word, clusters=read_clusters(os.path.expanduser(argument)), **options))
    if equals and word != "kecs":
        raise ValueError(f"{word} takes no value, so {shown(text)} is not a query")
    if equals and not (argument.isascii() and argument.isdigit() and argument.strip("0")):
        raise ValueError(f"{shown(text)} needs a whole number, 1 or more, as in kecs=3")
    return Question(text, parse_query("cactus" if word in FROM_CACTUS else text, **options))


def scope(query: Query) -> str:
    """Return the part of the graph that `query` is about, as a phrase such as "the largest component of the 3-core"."""
    phrase = "the graph" if query.vertices is None else "the chosen subgraph"
    if query.core:
        phrase = f"the {query.core}-core" + ("" if query.vertices is None else f" of {phrase}")
    if query.largest:
        phrase = "the largest component" + ("" if phrase == "the graph" else f" of {phrase}")
    elif query.component_of is not None:
        within = "" if phrase == "the graph" else f" in {phrase}"
        phrase = f"the component of {words.name(query.component_of, 40)}{within}"
    absent = [words.names(query.without_vertices, 3, 40), words.edges(query.without_edges, 3, 40)]  # type: ignore[arg-type]
    return phrase + (f" without {' and '.join(filter(None, absent))}" if any(absent) else "")
