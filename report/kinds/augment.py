"""How `augment` is typed and shown."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from importlib.util import find_spec
from typing import Any

from cutstream.protocol.model.failures import DISTANCE
from cutstream.protocol.results import Augmentation
from cutstream.protocol.words import count, number
from cutstream.report import network
from cutstream.report.details import Amount, Detail, Edges, Rows
from cutstream.report.network import some, unless_capacities, up_to
from cutstream.report.pictures import Marks, Picture
from cutstream.report.single_points import single_points
from cutstream.report.view import Answer, Option, Surroundings, View

CANDIDATES = Option(
    "--candidates",
    {"metavar": "FILE", "help": f"a table of the links on offer (two ends and a cost), or {DISTANCE} for every pair"},
)
PROTECT = Option(
    "--protect", {"action": "append", "metavar": "NAME", "help": "a site to protect (default: all); may be repeated"}
)


class AugmentView(View[Augmentation]):
    summary = "the links to build, so that it takes K failures to cut anything off"
    value = "=K"
    options = (CANDIDATES, network.FAIL, PROTECT, network.FROM, network.FROM_FILE)
    flag_terms = "augment takes sources only beside --fail or --protect, so add --fail links"

    def own_flags(self, given: Mapping[str, object], kinds: Collection[str]) -> Mapping[str, Any]:
        own = network.unless_for_outages(given, kinds)
        takes_sources = "fail" in own or "protect" in own
        return {name: value for name, value in own.items() if takes_sources or name not in ("sources", "from_file")}

    def arguments(self, value: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
        arguments = super().arguments(value, network.network_arguments(given))
        if given.get("candidates", DISTANCE) != DISTANCE:
            from cutstream.producer.files import read_candidates

            arguments["candidates"] = read_candidates(given["candidates"])
        return arguments

    def inputs(self, value: str | None, given: Mapping[str, Any]) -> list[str]:
        tables = [] if given.get("candidates", DISTANCE) == DISTANCE else [given["candidates"]]
        return [*tables, *network.network_inputs(given)]

    def sentence(self, answer: Answer[Augmentation]) -> str:
        plan, goal = answer.result, _goal(answer)
        if not plan.edges:
            return f"{goal}, so there is nothing to build{unless_capacities(plan)}"
        is_best = plan.cost == plan.lower_bound
        if answer.question.query["candidates"] is None:
            price, proof = "", "no fewer" if is_best else f"no fewer than {plan.lower_bound:,}"
        else:
            price = f" at a cost of {_cost(plan, plan.cost)}"
            proof = "nothing cheaper" if is_best else f"nothing under {_cost(plan, plan.lower_bound, math.floor)}"
        return f"with {count(len(plan.edges), 'new link')}{price}, {goal}, and {proof} will do{unless_capacities(plan)}"

    def details(self, answer: Answer[Augmentation]) -> Iterator[Detail]:
        plan = answer.result
        if answer.question.query["candidates"] is None:
            yield Edges("build", plan.edges, "New links")
        else:
            rows = [
                ([ends], Amount(cost, _cost(plan, cost))) for ends, cost in zip(plan.edges, plan.costs, strict=True)
            ]
            yield Rows("link", "New links", ("Link", "Cost"), rows, "build {}, for {}".format, {"Link": "new"})

    def picture(self, answer: Answer[Augmentation], around: Surroundings) -> Iterator[Picture]:
        keys = [("source", "a source"), ("new", "a link to build"), ("point", "a single point of failure today")]
        plan, query = answer.result, answer.question.query
        points = single_points(around, query, sources=plan.sources or None, fail=query["fail"])
        yield Marks(vertices={"source": plan.sources}, added=plan.edges, points=points, keys=keys)

    def notes(self, answer: Answer[Augmentation]) -> Iterator[str]:
        plan = answer.result
        if plan.unusable:
            yield f"Left out, as no new pair of vertices in {answer.where}: {count(plan.unusable, 'candidate')}."
        is_searched = answer.question.query["candidates"] is not None or plan.sources
        if is_searched and plan.lower_bound < plan.cost and find_spec("highspy") is None:
            yield "A solver may find a cheaper plan, or prove this one the best: pip install 'cutstream[planning]'."
        yield from network.defaults(plan.from_attributes)


def _goal(answer: Answer[Augmentation]) -> str:
    """Return what holds once the plan is built."""
    plan, k = answer.result, math.ceil(answer.result.k)
    if not plan.sources and plan.protected is None:
        return f"no cut of {answer.where} has fewer than {number(plan.k)} {'link' if plan.k == 1 else 'links'}"
    within = "" if answer.where == "the graph" else f" in {answer.where}"
    who = ("no vertex" if plan.protected is None else f"none of the {plan.protected:,} protected sites") + within
    who = f"the protected site{within} cannot be" if plan.protected == 1 else f"{who} can be"
    cut_off = f"cut off from {some(plan.sources) if plan.sources else 'the others'}"
    loss = f" by the loss of {up_to(k - 1, answer.question.query['fail'])}" if k > 1 else " while nothing fails"
    return f"{who} {cut_off}{loss}"


def _cost(plan: Augmentation, cost: float, rounding: Callable[[float], int] = round) -> str:
    """Return a cost as it is, or a distance to a tenth of its unit."""
    return number(cost) if plan.unit is None else f"{number(rounding(10 * cost) / 10)} {plan.unit}"


VIEW = AugmentView()
