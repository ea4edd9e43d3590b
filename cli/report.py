"""Where answers go: standard output, as text or JSON, and the files that were asked for."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TextIO

from cutstream.cli import page, terminal, words
from cutstream.cli.export import check_output, check_writable, result_lines
from cutstream.cli.printing import Printer
from cutstream.cli.questions import Answer, Question
from cutstream.cli.sentences import cut_value
from cutstream.protocol.model.api import GraphAPI
from cutstream.protocol.results import Cactus, MinCut
from cutstream.protocol.watches import Notice

_EXPORTS = {"csv": "csv", "edges_csv": "edges", "graphml": "graphml"}  # option: format


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """The options of `add_output`. A path of "-" is standard output. `silent` prints no answers."""

    json: bool = False
    all: bool = False
    html: str | None = None
    csv: str | None = None
    edges_csv: str | None = None
    graphml: str | None = None
    silent: bool = False

    @classmethod
    def of(cls, arguments: Namespace) -> "Outputs":
        return cls(**{item.name: getattr(arguments, item.name) for item in fields(cls) if item.name in arguments})


def add_output(parser: ArgumentParser, files: bool = True) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="one JSON object a line, with every field in full")
    add("--all", action="store_true", help="do not cut long lists short")
    if files:
        add("--html", metavar="FILE", help="write a page with pictures; it needs no network")
        add("--csv", metavar="FILE", help="write the groups as vertex,group rows, or a cut as its edges; - prints them")
        add("--edges-csv", metavar="FILE", help="write the edges of a cactus or a sparsifier")
        add("--graphml", metavar="FILE", help="write a cactus or a sparsifier")


class Report:
    """Prints the answers to `questions`, and writes the files that are `wanted`. It checks those when it is made.

    In a replay a CSV gets the rows of every step, after a column `time`. GraphML gets the last answer.
    """

    def __init__(self, wanted: Outputs, questions: Sequence[Question], inputs: Sequence[str] = ()) -> None:
        self._questions, self._html = questions, wanted.html
        self._exports = {
            option: (path, _only_fitting(questions, option))
            for option in _EXPORTS
            if (path := getattr(wanted, option)) is not None
        }
        outputs = [path for path, _ in self._exports.values()] + ([] if self._html is None else [self._html])
        cluster_files = [question.text.partition("=")[2] for question in questions if question.word == "clusters"]
        _check_paths(outputs + ["-"] * wanted.json, [*inputs, *map(os.path.expanduser, cluster_files)])
        self._printer = Printer(wanted.json, wanted.all, silent=wanted.silent or "-" in outputs)
        self._written = [path for path in outputs if path != "-"]
        self._answers: dict[int, Answer] = {}
        self._notices: dict[int, Notice] = {}
        self._histories = [page.History() for _ in questions]
        self._growing: dict[str, TextIO] = {}
        self._files = ExitStack()
        self._always_apart: bool | None = None

    def answer(self, index: int, answer: Answer) -> None:
        """Take the one answer to question `index`."""
        self._keep(index, answer)
        self._printer.answer(answer)

    def notice(self, index: int, notice: Notice, place: str | None = None) -> None:
        """Take the answer to question `index` at one step of a replay."""
        question = self._questions[index]
        if notice.result is None:
            raise ValueError(notice.error)
        if self._html is not None:
            self._histories[index].record(notice)
        self._keep(index, question.answer(notice.result))
        self._notices[index] = notice
        for option, (path, owner) in self._exports.items():
            if owner == index and option != "graphml":
                header, *rows = self._lines(option, index, notice.group_ids or None)
                if option not in self._growing:
                    self._growing[option] = self._files.enter_context(_opened(path))
                    print(f"time,{header}", file=self._growing[option])
                when = notice.sequence if notice.time is None else words.moment(notice.time).removeprefix("t=")
                self._growing[option].writelines(f"{when},{row}\n" for row in rows)
                self._growing[option].flush()
        self._printer.notice(question, notice, place)  # last, so that after Ctrl-C the files have all that was shown

    def finish(self, graph: GraphAPI[Any], title: str, subtitle: str) -> None:
        """Write the files. For the page, `graph` is asked for the cactus around a minimum cut."""
        self._files.close()
        for option, (path, index) in self._exports.items():
            if option not in self._growing and index in self._answers:
                with _opened(path) as file:
                    file.writelines(f"{line}\n" for line in self._lines(option, index))
        if self._html is not None:
            text = page.render_page(title, subtitle, list(self._sections(graph)))
            with _opened(self._html) as file:
                file.write(text)
        self._printer.finish()
        if self._always_apart:
            terminal.note("To ask about the largest component alone, add --largest.")
        if self._written:
            terminal.note(f"Wrote {' and '.join(self._written)}.")

    def _keep(self, index: int, answer: Answer) -> None:
        self._answers[index], query = answer, answer.question.query
        if (value := cut_value(answer.result)) is not None and not (query.without_edges or query.without_vertices):
            self._always_apart = value == 0 and self._always_apart is not False

    def _lines(self, option: str, index: int, group_ids: list[int] | None = None) -> Iterator[str]:
        answer = self._answers[index]
        form = "edges" if option == "csv" and answer.question.word == "weak-edges" else _EXPORTS[option]
        return result_lines(answer.exported(), form, group_ids)

    def _sections(self, graph: GraphAPI[Any]) -> Iterator[page.Markup]:
        for index in self._notices:
            yield page.history_section(self._answers[index], self._histories[index])
        drawn = [answer.question.query for answer in self._answers.values() if answer.cactus is answer.result]
        for index, answer in self._answers.items():
            if (
                isinstance(answer.result, MinCut)
                and answer.cactus is None
                and answer.question.cactus_query() not in drawn
            ):
                cactus = graph.ask(answer.question.cactus_query())
                if isinstance(cactus, Cactus) and _holds(cactus, answer.result):
                    answer = replace(answer, cactus=cactus)
            notice, history = self._notices.get(index), self._histories[index]
            yield page.answer_section(
                answer, notice.group_ids if notice else None, history.label(-1) if notice else None
            )


def _holds(cactus: Cactus, cut: MinCut) -> bool:
    """Tell whether `cut` is one of the cactus's cuts. A live graph may have changed between the two answers."""
    return (cactus.value, cactus.size) == (cut.value, cut.size) and set(cut.edges) <= set(cactus.edges)


def _only_fitting(questions: Sequence[Question], option: str) -> int:
    """Return the index of the one question whose answer can be written by `option`. Raises ValueError."""
    flag, fitting, refusal = f"--{option.replace('_', '-')}", [], ""
    for index, question in enumerate(questions):
        try:
            check_output("mincut" if question.word == "balanced" else question.query.kind, _EXPORTS[option])
            fitting.append(index)
        except ValueError as error:
            refusal = str(error)
    if not fitting:
        raise ValueError(f"{flag}: {refusal}")
    if len(fitting) > 1:
        rivals = " and ".join(questions[index].text for index in fitting)
        raise ValueError(f"{flag} writes one answer, but {rivals} would each fit; ask only one of them")
    return fitting[0]


def _check_paths(outputs: list[str], inputs: list[str]) -> None:
    if outputs.count("-") > 1:
        raise ValueError("only one output can go to standard output")
    files = [path for path in outputs if path != "-"]
    for index, path in enumerate(files):
        check_writable(path)
        for other in inputs:
            if os.path.isfile(path) and os.path.isfile(other) and os.path.samefile(path, other):
                raise ValueError(f"{path} is an input, and would be overwritten; give the output another name")
        if any(Path(path).resolve() == Path(other).resolve() for other in files[:index]):
            raise ValueError(f"two outputs would both be written to {path}")


@contextmanager
def _opened(path: str) -> Iterator[TextIO]:
    """Open a file, or standard output for "-", for UTF-8 whatever the locale."""
    if path == "-":
        with terminal.output_as_utf8() as stream:
            yield stream
    else:
        try:
            with open(path, "w", encoding="utf-8", newline="") as file:
                yield file
        except OSError as error:
            error.filename = error.filename or path  # a full disk does not say which file
            raise
