"""How `inventory` is typed and shown."""

from collections.abc import Iterator, Mapping
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.kinds.inventory import Attributes, Inventory, LinkRecord
from cutstream.report.details import Detail, Link, Risk, Rows, Thing
from cutstream.report.pictures import Marks, Picture
from cutstream.report.view import Answer, Surroundings, View


class InventoryView(View[Inventory]):
    summary = "vertices, links and risk groups with their attributes and states; with =down, only what is down"
    value = "[=down]"

    def arguments(self, value: str | None, given: Mapping[str, object]) -> dict[str, Any]:
        return {"state": value}

    def sentence(self, answer: Answer[Inventory]) -> str:
        result = answer.result
        states = {
            "vertex": [vertex["state"] for vertex in result.vertices],
            "link": [link["state"] for link in result.links],
            "risk group": [risk["state"] for risk in result.risks],
        }
        down = words.listed([words.count(of.count("down"), noun) for noun, of in states.items() if "down" in of])
        if answer.question.query["state"] == "down":
            return f"{answer.where} has {down or 'nothing'} down"
        held = words.listed([words.count(len(of), noun) for noun, of in states.items() if of or noun != "risk group"])
        return f"{answer.where} has {held}, " + (f"with {down} down" if down else "and nothing is down")

    def details(self, answer: Answer[Inventory]) -> Iterator[Detail]:
        """What is down comes first, since a terminal shows only the first rows."""
        result = answer.result
        vertices = sorted(result.vertices, key=lambda vertex: vertex["state"] == "up")
        links = sorted(result.links, key=lambda link: link["state"] == "up")
        things = {link["id"]: _thing(link) for link in links}
        yield Rows(
            "vertex",
            "Vertices",
            ("Vertex", "State", "Attributes"),
            [([it["name"]], _state(it["state"], it["marked"]), _text(it["attributes"])) for it in vertices],
            lambda name, state, attributes: f"vertex {name}: {state}" + f"; {attributes}" * bool(attributes),
            {"Vertex": "point"},
        )
        yield Rows(
            "link",
            "Links",
            ("Link", "State", "Attributes"),
            [([_thing(it)], _state(it["state"], it["marked"]), _text(it["attributes"])) for it in links],
            lambda link, state, attributes: f"link {link}: {state}" + f"; {attributes}" * bool(attributes),
            {"Link": "cut"},
        )
        yield Rows(
            "risk group",
            "Risk groups",
            ("Risk group", "State", "Members"),
            [
                (
                    [Risk(risk["name"])],
                    _state(risk["state"], risk["marked"]),
                    [*risk["vertices"], *(things.get(id) or Link(id) for id in risk["links"])],
                )
                for risk in sorted(result.risks, key=lambda risk: risk["state"] == "up")
            ],
            lambda risk, state, members: f"{risk}: {state}" + f"; {members}" * bool(members),
            {"Members": "cut"},
        )
        yield Rows(
            "absent link",
            "Attributes of links that are not in the graph",
            ("Id", "Attributes"),
            [(words.plain_name(link["id"]), _text(link["attributes"])) for link in result.absent_links],
            lambda id, attributes: f"link {id}: not in the graph; {attributes}",
        )

    def picture(self, answer: Answer[Inventory], around: Surroundings) -> Iterator[Picture]:
        yield Marks()


def _thing(link: LinkRecord) -> Thing:
    ends = link["source"], link["target"]
    return ends if link["id"] is None else Link(link["id"], ends)


def _state(state: str, marked: bool) -> str:
    return "marked down" if marked else state


def _text(attributes: Attributes) -> str:
    """Return attributes as `load=1200, risks=A6;A7`."""
    pairs = ((key, ";".join(value) if isinstance(value, list) else value) for key, value in attributes.items())
    return words.escaped(", ".join(f"{key}={value}" for key, value in pairs))


VIEW = InventoryView()
