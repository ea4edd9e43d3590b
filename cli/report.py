"""Where answers go: standard output, as text or JSON, and the files that were asked for."""

import json
import os
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from cutstream.cli import page, terminal, words
from cutstream.cli.export import check_output, check_writable, result_lines
from cutstream.cli.questions import Answer, Question
from cutstream.cli.sentences import weak_clusters
from cutstream.cli.text import ITEMS, Writer
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.results import Cactus, ClusterCuts, MinCut
from cutstream.protocol.watches import Notice

_EXPORTS = {"csv": "csv", "edges_csv": "edges", "graphml": "graphml"}  # option: format
_STRUCTURE = ("nodes", "tree_edges", "cycles")


def add_output(parser: ArgumentParser, files: bool = True) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="one JSON object a line, with every field in full")
    add("--all", action="store_true", help="do not cut long lists short")
    if files:
        add("--html", metavar="FILE", help="write a page with pictures; it needs no network")
        add("--csv", metavar="FILE", help="write the groups as vertex,group rows, or a cut as its edges; - prints them")
        add("--edges-csv", metavar="FILE", help="write the edges of a cactus or a sparsifier")
        add("--graphml", metavar="FILE", help="write a cactus or a sparsifier")


class Printer:
    """Prints answers and notices on standard output."""

    def __init__(self, as_json: bool, everything: bool, silent: bool = False) -> None:
        self._json, self._silent = as_json, silent
        self._writer = Writer(None if everything else ITEMS)
        self._separator: list[str] = []

    def answer(self, answer: Answer) -> None:
        if self._json:
            terminal.show([json.dumps(_fields(answer))])
        elif not self._silent:
            terminal.show([*self._separator, *self._writer.answer(answer)])
            self._separator = [""]

    def notice(self, question: Question, notice: Notice) -> None:
        """Print a notice that has news. As JSON, a replay without a threshold prints the others too."""
        if self._silent or not (notice.events or (self._json and notice.below is None)):
            return
        answer = notice.result and question.answer(notice.result)
        if self._json:
            terminal.show([json.dumps({**(_fields(answer) if answer else {"query": question.text}), **_news(notice)})])
            return
        when = time.strftime("%H:%M:%S") if notice.time is None else words.moment(notice.time)
        refusal = [f"{when}  {words.escaped(f'{question.text} is refused: {notice.error}')}"]
        terminal.show(self._writer.notice(when, answer, notice) if answer else refusal)

    def finish(self) -> None:
        if self._writer.shortened:
            terminal.note("Long lists were cut short; --all or --json gives them in full.")


def _fields(answer: Answer) -> dict[str, Any]:
    left_out = _STRUCTURE if answer.question.word == "weak-edges" else ()
    fields = {name: value for name, value in answer.result.to_fields().items() if name not in left_out}
    return {"query": answer.question.text, **fields}


def _news(notice: Notice) -> dict[str, Any]:
    news = {"watch": notice.watch, "sequence": notice.sequence, "position": notice.position, "time": notice.time}
    extra: dict[str, Any] = {"events": [event.to_fields() for event in notice.events]}
    if notice.below is not None:
        extra |= {"below": notice.below, "alarm": notice.alarm}
    if notice.query == "mincut":
        extra["failed"] = notice.failed
    if notice.query.startswith("kecs"):
        extra["group_ids"] = notice.group_ids
    return news | extra | ({"error": notice.error} if notice.error else {})


class Report:
    """Prints the answers to `questions`, and writes the files that `arguments` name. It checks those when it is made.

    In a replay a CSV gets the rows of every step, after a column `time`. GraphML gets the last answer.
    """

    def __init__(self, arguments: Namespace, questions: Sequence[Question], inputs: Sequence[str] = ()) -> None:
        self._questions, self._html = questions, arguments.html
        self._exports = {
            option: (path, _only_fitting(questions, option))
            for option in _EXPORTS
            if (path := getattr(arguments, option)) is not None
        }
        outputs = [path for path, _ in self._exports.values()] + ([] if self._html is None else [self._html])
        cluster_files = [question.text.partition("=")[2] for question in questions if question.word == "clusters"]
        _check_paths(outputs + ["-"] * arguments.json, [*inputs, *map(os.path.expanduser, cluster_files)])
        self._printer = Printer(arguments.json, arguments.all, silent="-" in outputs)
        self._written = [path for path in outputs if path != "-"]
        self._answers: dict[int, Answer] = {}
        self._notices: dict[int, Notice] = {}
        self._histories = [page.History() for _ in questions]
        self._growing: dict[str, TextIO] = {}
        self._files = ExitStack()

    def answer(self, index: int, answer: Answer) -> None:
        """Take the one answer to question `index`."""
        self._answers[index] = answer
        self._printer.answer(answer)

    def notice(self, index: int, notice: Notice) -> None:
        """Take the answer to question `index` at one step of a replay."""
        question = self._questions[index]
        if notice.result is None:
            raise ValueError(notice.error)
        self._notices[index], self._answers[index] = notice, question.answer(notice.result)
        self._printer.notice(question, notice)
        if self._html is not None:
            self._histories[index].record(notice)
        for option, (path, owner) in self._exports.items():
            if owner == index and option != "graphml":
                header, *rows = self._lines(option, index, notice.group_ids or None)
                if option not in self._growing:
                    self._growing[option] = self._files.enter_context(_opened(path))
                    print(f"time,{header}", file=self._growing[option])
                when = notice.sequence if notice.time is None else words.moment(notice.time).removeprefix("t=")
                self._growing[option].writelines(f"{when},{row}\n" for row in rows)
                self._growing[option].flush()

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
        if self._written:
            terminal.note(f"Wrote {' and '.join(self._written)}.")

    def _lines(self, option: str, index: int, group_ids: list[int] | None = None) -> Iterator[str]:
        answer = self._answers[index]
        form = "edges" if option == "csv" and answer.question.word == "weak-edges" else _EXPORTS[option]
        result = answer.result
        if isinstance(result, ClusterCuts) and answer.question.below is not None:
            result = replace(result, clusters=weak_clusters(answer.question, result))
        return result_lines(result, form, group_ids)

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
            check_output("mincut" if question.word == "balanced" else question.query.kind, "-", _EXPORTS[option])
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
        with open(path, "w", encoding="utf-8", newline="") as file:
            yield file
