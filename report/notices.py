"""Answers and notices as the JSON objects that `--json` prints, and that a hook or a web client gets."""

from dataclasses import asdict
from typing import Any

from cutstream.protocol.watches import Notice
from cutstream.report.view import AnyAnswer, Question


def answer_fields(answer: AnyAnswer) -> dict[str, Any]:
    """Return the query as it was typed, and the fields of its result."""
    return {"query": answer.question.text, **answer.view.exported(answer).to_fields()}


def notice_fields(question: Question, notice: Notice) -> dict[str, Any]:
    """Return the fields of the notice's answer, and beside them those of the notice that apply to its watch."""
    answer = notice.result and question.answer(notice.result, notice.group_ids)
    fields: dict[str, Any] = answer_fields(answer) if answer else {"query": question.text}
    fields |= {"watch": notice.watch, "sequence": notice.sequence, "position": notice.position, "time": notice.time}
    fields["events"] = [event.to_fields() for event in notice.events]
    if notice.below is not None:
        fields["below"] = notice.below
    if notice.can_alarm:
        fields["alarm"] = notice.alarm
    if notice.memory is not None:
        fields["worse"] = list(map(asdict, notice.worse))
    for name in ("failed", "group_ids", "error"):
        if getattr(notice, name) or name in notice.tracker.json_fields:
            fields[name] = getattr(notice, name)
    return fields
