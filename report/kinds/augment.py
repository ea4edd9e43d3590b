"""`augment` on the command line."""

import math
import os
from collections.abc import Iterator, Mapping
from typing import Any

from cutstream.protocol.results import Augmentation
from cutstream.protocol.words import count, edge, number
from cutstream.report.details import Detail, Edges, Rows
from cutstream.report.network import unless_capacities
from cutstream.report.pictures import Marks, Picture
from cutstream.report.pictures.points import single_points
from cutstream.report.view import Answer, Option, Surroundings, View

_COSTS = ("cost", "price", "km", "distance", "length", "weight")


class AugmentView(View[Augmentation]):
    summary = "the links to build, so that no cut has fewer than K"
    value = "=K"
    options = (
        Option("--candidates", {"metavar": "FILE", "help": "a table of the links on offer: two ends and a cost"}),
    )

    def arguments(self, value: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
        arguments = super().arguments(value, given)
        if "candidates" in given:
            arguments["candidates"] = _read_candidates(given["candidates"])
        return arguments

    def inputs(self, value: str | None, given: Mapping[str, Any]) -> list[str]:
        return [given["candidates"]] if "candidates" in given else []

    def sentence(self, answer: Answer[Augmentation]) -> str:
        plan = answer.result
        goal = f"no cut of {answer.where} has fewer than {number(plan.k)} {'link' if plan.k == 1 else 'links'}"
        if not plan.edges:
            return f"{goal}, so there is nothing to build{unless_capacities(plan)}"
        if answer.question.query["candidates"] is None:
            price, proof = "", "no fewer" if plan.cost == plan.lower_bound else f"no fewer than {plan.lower_bound:,}"
        else:
            price = f" at a cost of {number(plan.cost)}"
            proof = "nothing cheaper" if plan.cost == plan.lower_bound else f"nothing under {number(plan.lower_bound)}"
        return f"with {count(len(plan.edges), 'new link')}{price}, {goal}, and {proof} will do{unless_capacities(plan)}"

    def details(self, answer: Answer[Augmentation]) -> Iterator[Detail]:
        plan = answer.result
        if answer.question.query["candidates"] is None:
            yield Edges("build", plan.edges, "New links")
        else:
            rows = [([edge], cost) for edge, cost in zip(plan.edges, plan.costs, strict=True)]
            yield Rows("link", "New links", ("Link", "Cost"), rows, "build {}, for {}".format)

    def picture(self, answer: Answer[Augmentation], around: Surroundings) -> Iterator[Picture]:
        keys = [("new", "a link to build"), ("point", "a single point of failure today")]
        yield Marks(added=answer.result.edges, points=single_points(around, answer.question.query), keys=keys)

    def notes(self, answer: Answer[Augmentation]) -> Iterator[str]:
        if unusable := answer.result.unusable:
            yield f"Left out, as no new pair of vertices in {answer.where}: {count(unusable, 'candidate')}."


def _read_candidates(file: str) -> list[tuple[Any, ...]]:
    """Each costs 1 if the table has no costs at all."""
    from cutstream.producer.files import read_columns

    rows = read_columns(os.path.expanduser(file), None, [_COSTS], missing=math.nan, least=0)
    free = [row[:2] for row in rows if math.isnan(row[2])]
    if 0 < len(free) < len(rows):
        raise ValueError(f"{file}: the candidate {edge(free[0], 60)} has no cost; give it one, or leave its row out")
    return free or rows


VIEW = AugmentView()
