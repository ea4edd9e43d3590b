"""Where answers go: standard output, as text or JSON, and the files that were asked for."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, TextIO

from cutstream.cli import feeding, terminal
from cutstream.cli.printing import Printer
from cutstream.producer.files import GraphReader, SideFile
from cutstream.protocol import words
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result, Table
from cutstream.protocol.watches import Notice
from cutstream.report import page
from cutstream.report.export import check_output, check_writable, result_lines
from cutstream.report.export.output import result_table
from cutstream.report.export.parquet import check_parquet, over_time, write_parquet
from cutstream.report.view import AnyAnswer, Question, Surroundings

_EXPORTS = {"csv": "csv", "parquet": "csv", "edges_csv": "edges", "graphml": "graphml"}  # option: format


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """The options of `add_output`, and --strict. A path of "-" is standard output. `silent` prints no answers."""

    json: bool = False
    all: bool = False
    html: str | None = None
    csv: str | None = None
    parquet: str | None = None
    edges_csv: str | None = None
    graphml: str | None = None
    strict: bool = False
    silent: bool = False

    @classmethod
    def of(cls, arguments: Namespace) -> "Outputs":
        """Return the outputs that a command's arguments ask for."""
        return cls(**{item.name: getattr(arguments, item.name) for item in fields(cls) if item.name in arguments})


def add_output(parser: ArgumentParser, files: bool = True, graphs: bool = True) -> None:
    """Add the options for the form of an answer: with `files` those that write one, and with `graphs` all of those."""
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="one JSON object a line, with every field in full")
    add("--all", action="store_true", help="do not cut long lists short")
    if files:
        add("--html", metavar="FILE", help="write a page with pictures; it needs no network")
        add("--csv", metavar="FILE", help="write the answer as a table, such as vertex,group rows; - prints it")
        add("--parquet", metavar="FILE", help="write that table as Parquet")
    if files and graphs:
        add("--edges-csv", metavar="FILE", help="write the edges of a cactus or a sparsifier")
        add("--graphml", metavar="FILE", help="write a cactus or a sparsifier")


class Destination:
    """Prints the answers to `questions`, and writes the files that are `wanted`.

    In a replay, a table gets the rows of every step after a column `time`, and GraphML gets the last answer.

    Args:
        wanted: The outputs. They are checked at once, so that no long work ends in a file that cannot be written.
        questions: All that will be answered. Other methods name a question by its index here.
        inputs: The paths that the command reads, besides those of the questions. No output may overwrite one.

    Attributes:
        readers: The readers of the graph's files. Each answer carries their warnings before its own, and the page
            says how they read their files, and takes its places from the first.
    """

    def __init__(self, wanted: Outputs, questions: Sequence[Question], inputs: Sequence[str | None] = ()) -> None:
        self.readers: list[GraphReader] = []
        self._questions, self._html, self._strict = questions, wanted.html, wanted.strict
        if wanted.parquet is not None:
            check_parquet(wanted.parquet)
        self._exports = {
            option: (path, _only_fitting(questions, option))
            for option in _EXPORTS
            if (path := getattr(wanted, option)) is not None
        }
        outputs = [path for path, _ in self._exports.values()] + ([] if self._html is None else [self._html])
        side_files = [str(SideFile.of(path).file) for question in questions for path in question.inputs]
        _check_paths(outputs + ["-"] * wanted.json, [*filter(None, inputs), *side_files])
        self._printer = Printer(wanted.json, wanted.all, silent=wanted.silent or "-" in outputs)
        self._written = [path for path in outputs if path != "-"]
        self._answers: dict[int, AnyAnswer] = {}  # the latest to each question
        self._histories: dict[int, page.History] = {}  # of the questions in a replay
        self._growing: dict[str, TextIO] = {}  # by option: the tables that get rows at each step of a replay
        self._unwritten_headers: dict[str, str] = {}  # of those tables that have had no row yet
        self._steps: list[tuple[float, Table]] = []  # for Parquet, whose types depend on all rows
        self._files = ExitStack()
        self._always_in_pieces: bool | None = None
        self._has_lost_reader = False

    def ask_all(self, graph: GraphAPI[Any]) -> list[AnyAnswer]:
        """Put each question to `graph` in turn, take its result, and return the answers."""
        return [self.take(index, graph.ask(question.query)) for index, question in enumerate(self._questions)]

    def take(self, index: int, result: Result) -> AnyAnswer:
        """Print the one result of a question, and return it as an answer. Under --strict a warning is a ValueError."""
        answer = self._keep(index, result)
        if self._strict:
            terminal.warn(result.warnings, strict=True)
        with self._outliving_reader():
            self._printer.answer(answer)
        terminal.warn(result.warnings)
        return answer

    def take_step(self, index: int, notice: Notice, place: str | None = None) -> None:
        """Print the notice of a question at one step of a replay. `place` stands for its time if it has none.

        A name may join the graph later in the log, so the answer's own warnings wait for `finish`.
        """
        if notice.result is None:
            raise ValueError(notice.error)
        terminal.warn(self._input_warnings(index), self._strict)
        self._keep(index, notice.result, notice.group_ids)
        history = self._histories.setdefault(index, page.History())
        if self._html is not None:
            history.record(notice)
        for option, (path, owner) in self._exports.items():
            if owner == index and option == "parquet":
                self._steps.append((notice.sequence if notice.time is None else notice.time, self._table(index)))
            elif owner == index and option != "graphml":
                with self._outliving_reader():
                    self._add_rows(option, path, index, notice)
        with self._outliving_reader():  # last, so that after Ctrl-C the files have all that was shown
            self._printer.notice(self._questions[index], notice, place)

    def finish(self, graph: GraphAPI[Any], title: str, subtitle: str, drawn: Surroundings | None = None) -> None:
        """Write the files. `graph` is asked for what a picture needs, and `drawn` has places for it."""
        with self._outliving_reader():
            for option, header in self._unwritten_headers.items():
                print(f"time,{header}", file=self._growing[option])
            self._files.close()
        for answer in self._answers.values():
            terminal.warn(answer.result.warnings, self._strict)
        others = [question.query for question in self._questions]
        for reader in self.readers[:1]:
            drawn = Surroundings(places=reader.places, geographic=reader.geographic, labels=reader.labels)
        around = replace(drawn or Surroundings(), ask=cache(partial(_answer_if_any, graph)), others=others)
        for option, (path, index) in self._exports.items():
            if option == "parquet" and index in self._answers:
                with _naming(path), open(path, "wb") as packed:
                    write_parquet(over_time(self._steps) if self._steps else self._table(index), packed)
            elif option not in self._growing and index in self._answers:
                with self._outliving_reader(), _opened(path) as file:
                    file.writelines(f"{line}\n" for line in self._lines(option, index, around))
        if self._html is not None:
            answers, histories = list(self._answers.values()), list(self._histories.values())
            reading = [sentence for reader in self.readers for sentence in feeding.account(reader)]
            text = page.page_html(page.page_data(title, subtitle, answers, around, histories, reading))
            with _opened(self._html) as file:
                file.write(text)
        self._printer.finish()
        if self._always_in_pieces:
            terminal.note("To ask about the largest component alone, add --largest.")
        if self._written:
            terminal.note(f"Wrote {' and '.join(self._written)}.")
        if self._has_lost_reader:
            raise BrokenPipeError

    @contextmanager
    def _outliving_reader(self) -> Iterator[None]:
        """Go on if standard output is a pipe that was closed, as by `| head`, while there are files to write."""
        try:
            yield
        except BrokenPipeError as error:
            if error.filename or not self._written:
                raise
            self._has_lost_reader = True
            terminal.discard_output()

    def _input_warnings(self, index: int) -> list[str]:
        return [*(warning for reader in self.readers for warning in reader.warnings), *self._questions[index].warnings]

    def _keep(self, index: int, result: Result, group_ids: Sequence[int] = ()) -> AnyAnswer:
        result.warnings = list(dict.fromkeys([*self._input_warnings(index), *result.warnings]))
        answer = self._answers[index] = self._questions[index].answer(result, group_ids)
        if not answer.question.query.is_what_if and (in_pieces := answer.view.found_pieces(answer)) is not None:
            self._always_in_pieces = in_pieces and self._always_in_pieces is not False
        return answer

    def _add_rows(self, option: str, path: str, index: int, notice: Notice) -> None:
        header, *rows = self._lines(option, index, Surroundings())
        if option not in self._growing:
            self._growing[option] = self._files.enter_context(_opened(path))
            self._unwritten_headers[option] = header
        # Only rows show whether there are weights and links, so the header waits for the first of them.
        if rows and self._unwritten_headers.pop(option, None) is not None:
            print(f"time,{header}", file=self._growing[option])
        when = notice.sequence if notice.time is None else words.moment(notice.time).removeprefix("t=")
        self._growing[option].writelines(f"{when},{row}\n" for row in rows)
        self._growing[option].flush()

    def _table(self, index: int) -> Table:
        answer = self._answers[index]
        return result_table(answer.view.exported(answer), "csv", answer.group_ids or None)

    def _lines(self, option: str, index: int, around: Surroundings) -> Iterator[str]:
        answer = self._answers[index]
        result = answer.view.as_graph(answer, around) if option == "graphml" else answer.view.exported(answer)
        if result is None:
            raise ValueError(f"--graphml: the graph for {answer.question.text} is too large to be written")
        return result_lines(result, _EXPORTS[option], answer.group_ids or None)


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
    fitting = [index for index in fitting if not questions[index].view.is_aside] or fitting
    if len(fitting) > 1:
        rivals = " and ".join(questions[index].text for index in fitting)
        raise ValueError(f"{flag} writes one answer, but {rivals} would each fit; ask only one of them")
    return fitting[0]


def _check_paths(outputs: list[str], inputs: list[str]) -> None:
    """Raise ValueError unless each output can be written, and overwrites neither an input nor another output."""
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
    """Put `path` into an OSError that names no file, as that of a full disk does not."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or path
        raise
