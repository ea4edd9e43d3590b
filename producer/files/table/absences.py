"""Points out rows that were read as edges, though a column that was not used says that they are none."""

import shlex

from cutstream.producer.files.integers import Cells, as_text, plain_integers
from cutstream.producer.files.report import Report
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.values import ACTIONS, NUMBER, action_word
from cutstream.protocol.words import quoted

_ZEROS = {"0", "0.0", "0.00", "0.000", "0.000000", "0,0", "0,00"}
_NO = (
    "false,no,f,n,off,down,failed,inactive,disabled,offline,out,open,planned,retired,decommissioned,"
    "out of service,out_of_service,out-of-service,disconnected,outage,no match,non-match"
)


def _spellings(words: str) -> set[str]:
    return {spell(word) for word in words.split(",") for spell in (str.lower, str.title, str.capitalize, str.upper)}


_ABSENT = ((titles.OUTAGE, _spellings("1,true,yes,t,y")), (titles.STATUS, _ZEROS | _spellings(_NO)))


def exclusion(layout: Layout, index: int, cell: str, comparison: str = "!=") -> str:
    """Return the option that leaves out the rows with this cell."""
    title = layout.title(index)
    column = title if title and set(title).isdisjoint("<>=!'\"") else index + 1
    return f"--where {shlex.quote(f'{column}{comparison}{cell}')}"


def is_about_presence(layout: Layout, index: int) -> bool:
    """Tell whether a column says if an edge is there, or how strongly, and not what kind of edge it is."""
    meanings = (titles.STATUS, titles.OUTAGE, titles.STRENGTH)
    return any(index in layout.titled(meaning) for meaning in meanings) or not layout.title(index)


class Absences:
    """Looks at the sample of each `unused` column, and at every row of the `watched` ones."""

    def __init__(self, layout: Layout, unused: list[int], may_be_log: bool, report: Report) -> None:
        self._layout, self._may_be_log, self._report = layout, may_be_log, report
        self._signs: dict[int, set[str]] = {}
        self.watched: list[int] = []
        for index in unused:
            cells = layout.column(index)
            signs = next((signs for meaning, signs in _ABSENT if index in layout.titled(meaning)), None)
            words = set(cells[:200])
            is_log = may_be_log and set(map(action_word, words)) <= ACTIONS.keys()
            removals = {word for word in words if is_log and len(word) > 1 and word.isalpha() and _removes(word)}
            if signs and len(set(cells)) <= 8 and len({cell for cell in cells if NUMBER.fullmatch(cell)}) <= 2:
                self._signs[index] = signs | (removals if index in layout.titled(titles.STATUS) else set())
                self.watched.append(index)
            elif index in layout.titled(titles.AMOUNT) or _is_verdict(layout, index):
                self._signs[index] = _ZEROS
                self.watched += [index] * (plain_integers(cells) is not None)  # others would slow the reading
            elif removals:
                self._signs[index] = removals
            elif titles.plain(layout.title(index)) == "match probability":
                self._check_probabilities(index, cells)
        self.look({index: layout.column(index) for index in self._signs})

    def look(self, columns: dict[int, Cells]) -> None:
        for index in self._signs.keys() & columns.keys():
            cells = columns[index]
            if not isinstance(cells, list):
                cells = [str(number) for number in (0, 1) if (cells == number).any()]
            if found := sorted(self._signs[index].intersection(map(str.strip, set(as_text(cells))))):
                advice = f"{' '.join(exclusion(self._layout, index, cell) for cell in found)} leaves such rows out"
                if self._may_be_log and found[0].isalpha() and _removes(found[0]):
                    advice += f"; --action {index + 1}, if they remove edges"
                self._note(index, found[0], advice)

    def _check_probabilities(self, index: int, cells: list[str]) -> None:
        if low := [cell for cell in cells if NUMBER.fullmatch(cell) and float(cell) < 0.5]:
            self._note(index, low[0], f"{exclusion(self._layout, index, '0.5', '>=')} keeps the likely matches")

    def _note(self, index: int, cell: str, advice: str) -> None:
        held = f"{self._layout.label(index)} holds {quoted(cell)}"
        self._report.notices.setdefault(f"absent {index}", f"every row added its edge, though {held} ({advice})")


def _is_verdict(layout: Layout, index: int) -> bool:
    """Tell whether a last column without a title, or one of labels, holds only 0 and 1."""
    is_open = layout.title(index).lower() == "label" or (not layout.header and index == 2 == layout.width - 1)
    return is_open and set(layout.column(index)) == {"0", "1"}


def _removes(word: str) -> bool:
    return ACTIONS.get(action_word(word)) is False
