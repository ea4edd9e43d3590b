"""The shapes of the JSON that the page is fed. `browser/types.js` defines each field, for the program that reads it."""

from collections.abc import Mapping, Sequence
from typing import Literal, NotRequired, TypeAlias, TypedDict

Json: TypeAlias = str | float | Sequence["Json"] | Mapping[str, "Json"] | Mapping[int, "Json"] | None
Record: TypeAlias = dict[str, Json]


class AnswerData(TypedDict):
    title: str
    sentence: str
    notes: list[str]
    warnings: list[str]
    tiles: list[tuple[str, str, str]]
    figures: list[Record]
    tables: list[Record]
    markup: NotRequired[str]  # HTML that a view has drawn by itself. It follows the answer, and only in a file


class PageData(TypedDict):
    title: str
    subtitle: str
    reading: list[str]
    network: Record | None
    answers: list[AnswerData]


class StateData(TypedDict):
    tone: Literal["calm", "warning", "alarm"]
    summary: str
    answer: AnswerData
    urgent: int
