"""Where answers go: standard output, as text or JSON, and the files that were asked for."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, TextIO

from cutstream.cli import terminal
from cutstream.cli.printing import Printer
from cutstream.protocol import words
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result, Table
from cutstream.protocol.watches import Notice
from cutstream.report import page
from cutstream.report.export import check_output, check_writable, result_lines
from cutstream.report.export.output import result_table
from cutstream.report.export.parquet import check_parquet, over_time, write_parquet
from cutstream.report.view import Answer, Question, Surroundings

_EXPORTS = {"csv": "csv", "parquet": "csv", "edges_csv": "edges", "graphml": "graphml"}  # option: format


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """The options of `add_output`. A path of "-" is standard output. `silent` prints no answers."""

    json: bool = False
    all: bool = False
    html: str | None = None
    csv: str | None = None
    parquet: str | None = None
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
        add("--csv", metavar="FILE", help="write the answer as a table, such as vertex,group rows; - prints it")
        add("--parquet", metavar="FILE", help="write that table as Parquet")
        add("--edges-csv", metavar="FILE", help="write the edges of a cactus or a sparsifier")
        add("--graphml", metavar="FILE", help="write a cactus or a sparsifier")


class Report:
    """Prints the answers to `questions`, and writes the files that are `wanted`. It checks those when it is made.

    In a replay a table gets the rows of every step, after a column `time`. GraphML gets the last answer.
    """

    def __init__(self, wanted: Outputs, questions: Sequence[Question], inputs: Sequence[str] = ()) -> None:
        self._questions, self._html = questions, wanted.html
        if wanted.parquet is not None:
            check_parquet(wanted.parquet)
        self._exports = {
            option: (path, _only_fitting(questions, option))
            for option in _EXPORTS
            if (path := getattr(wanted, option)) is not None
        }
        outputs = [path for path, _ in self._exports.values()] + ([] if self._html is None else [self._html])
        side_files = [path for question in questions for path in question.inputs]
        _check_paths(outputs + ["-"] * wanted.json, [*inputs, *map(os.path.expanduser, side_files)])
        self._printer = Printer(wanted.json, wanted.all, silent=wanted.silent or "-" in outputs)
        self._written = [path for path in outputs if path != "-"]
        self._answers: dict[int, Answer[Any]] = {}
        self._notices: dict[int, Notice] = {}
        self._histories = [page.History() for _ in questions]
        self._growing: dict[str, TextIO] = {}
        self._steps: list[tuple[float, Table]] = []  # for Parquet, whose types depend on all rows
        self._files = ExitStack()
        self._always_apart: bool | None = None

    def answer(self, index: int, answer: Answer[Any]) -> None:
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
        self._keep(index, question.answer(notice.result, notice.group_ids))
        self._notices[index] = notice
        for option, (path, owner) in self._exports.items():
            if owner == index and option == "parquet":
                self._steps.append((notice.sequence if notice.time is None else notice.time, self._table(index)))
            elif owner == index and option != "graphml":
                header, *rows = self._lines(option, index, Surroundings())
                if option not in self._growing:
                    self._growing[option] = self._files.enter_context(_opened(path))
                    print(f"time,{header}", file=self._growing[option])
                when = notice.sequence if notice.time is None else words.moment(notice.time).removeprefix("t=")
                self._growing[option].writelines(f"{when},{row}\n" for row in rows)
                self._growing[option].flush()
        self._printer.notice(question, notice, place)  # last, so that after Ctrl-C the files have all that was shown

    def finish(self, graph: GraphAPI[Any], title: str, subtitle: str, drawn: Surroundings | None = None) -> None:
        """Write the files. `graph` is asked for what a picture needs beside its answer, and `drawn` has places."""
        self._files.close()
        others = [question.query for question in self._questions]
        around = replace(drawn or Surroundings(), ask=cache(partial(_answer_if_any, graph)), others=others)
        for option, (path, index) in self._exports.items():
            if option == "parquet" and index in self._answers:
                with _naming(path), open(path, "wb") as packed:
                    write_parquet(over_time(self._steps) if self._steps else self._table(index), packed)
            elif option not in self._growing and index in self._answers:
                with _opened(path) as file:
                    file.writelines(f"{line}\n" for line in self._lines(option, index, around))
        if self._html is not None:
            text = page.render_page(title, subtitle, list(self._sections(around)))
            with _opened(self._html) as file:
                file.write(text)
        self._printer.finish()
        if self._always_apart:
            terminal.note("To ask about the largest component alone, add --largest.")
        if self._written:
            terminal.note(f"Wrote {' and '.join(self._written)}.")

    def _keep(self, index: int, answer: Answer[Any]) -> None:
        self._answers[index], query = answer, answer.question.query
        measure, value = answer.result.measure()
        if measure == "minimum cut" and value is not None and not query.is_what_if:
            self._always_apart = value == 0 and self._always_apart is not False

    def _table(self, index: int) -> Table:
        answer = self._answers[index]
        return result_table(answer.view.exported(answer), "csv", answer.group_ids or None)

    def _lines(self, option: str, index: int, around: Surroundings) -> Iterator[str]:
        answer = self._answers[index]
        result = answer.view.as_graph(answer, around) if option == "graphml" else answer.view.exported(answer)
        return result_lines(result, _EXPORTS[option], answer.group_ids or None)

    def _sections(self, around: Surroundings) -> Iterator[page.Markup]:
        for index in self._notices:
            yield page.history_section(self._answers[index], self._histories[index])
        for index, answer in self._answers.items():
            when = self._histories[index].label(-1) if index in self._notices else None
            yield page.answer_section(answer, when=when, around=around)


def _answer_if_any(graph: GraphAPI[Any], query: Query) -> Result | None:
    try:
        return graph.ask(query)
    except ValueError:  # such as an answer that is past the limit; the page does without that picture
        return None


def _only_fitting(questions: Sequence[Question], option: str) -> int:
    """Return the index of the one question whose answer can be written by `option`. Raises ValueError."""
    flag, fitting, refusal = f"--{option.replace('_', '-')}", [], ""
    for index, question in enumerate(questions):
        try:
            check_output(question.query.kind, _EXPORTS[option])
            fitting.append(index)
        except ValueError as error:
            refusal = str(error)
    if not fitting:
        raise ValueError(f"{flag}: {refusal}")
    fitting = [index for index in fitting if questions[index].query.kind != "stats"] or fitting  # it is often an aside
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
        with _naming(path), open(path, "w", encoding="utf-8", newline="") as file:
            yield file


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        error.filename = error.filename or path  # a full disk does not say which file
        raise
