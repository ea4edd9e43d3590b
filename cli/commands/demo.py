"""Play a short demonstration: links fail and return, and the answers change with them.

The network is generated, and every answer comes through a real Redis log and worker.
"""

import random
import sys
import time
from itertools import combinations

from cutstream.cli import options, terminal
from cutstream.cli.destination import Destination, Outputs
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.private import private_service
from cutstream.cli.questions import parse_question
from cutstream.producer import Client
from cutstream.protocol import words
from cutstream.protocol.model.names import Edge, Name
from cutstream.report.text import Writer

USAGE = "[options]"
EXAMPLES = """examples:
  cutstream demo
  cutstream demo --html demo.html"""

_RING = {"core": 120, "north": 46, "harbour": 28, "east": 64, "south": 37}  # meshes, with their routers
_SPURS = {"airport": ("core", 18), "campus": ("east", 14), "hills": ("north", 9)}
_PAUSE = 0.8  # seconds between scenes, on a terminal


def declare(parser: Parser) -> None:
    parser.add_argument("--seed", metavar="N", type=options.at_least(0), default=1, help="generate another network")
    parser.add_argument("--html", metavar="FILE", help="write a page that shows the network's minimum cuts")


def execute(arguments: Arguments) -> None:
    question = parse_question("balanced")
    destination = Destination(Outputs(html=arguments.html, silent=True), [question])
    with private_service() as client:
        links = network(arguments.seed)
        client.insert(links)
        destination.ask_all(client)
        destination.finish(client, "A generated network", words.count(len(links), "link"))
        _play(client)
    terminal.show(["", "Now try a file of your own:  scripts/run FILE mincut --html cut.html  (or `cutstream run`)"])


def network(seed: int) -> list[tuple[Name, Name]]:
    """Return five meshes joined in a ring by single links, and three more that each hang on by two."""
    generator = random.Random(seed)
    sizes = _RING | {spur: size for spur, (_, size) in _SPURS.items()}
    routers = {mesh: [f"{mesh}-{number}" for number in range(1, size + 1)] for mesh, size in sizes.items()}
    links: list[tuple[Name, Name]] = []
    for mesh in routers.values():
        pairs = combinations(range(len(mesh)), 2)
        near = (1, 2, len(mesh) - 2, len(mesh) - 1)
        links += [(mesh[u], mesh[v]) for u, v in pairs if v - u in near or generator.random() < 4 / len(mesh)]
    for mesh_name, following in zip(_RING, [*list(_RING)[1:], "core"], strict=True):
        links.append((generator.choice(routers[mesh_name]), generator.choice(routers[following])))
    for spur, (host, _) in _SPURS.items():
        links += zip(generator.sample(routers[spur], 2), generator.sample(routers[host], 2), strict=True)
    return links


def _play(client: Client) -> None:
    """Change the network step by step, and print each step with the answers that show its effect."""

    def scene(story: str, *texts: str, without_vertices: list[Name] | None = None) -> None:
        questions = [parse_question(text, without_vertices=without_vertices) for text in texts]
        answers = [question.answer(client.ask(question.query)) for question in questions]
        lines = [f"  {line}" for answer in answers for line in Writer(limit=4).answer(answer)]
        terminal.show(["", f"> {story}", *lines])
        time.sleep(_PAUSE if sys.stdout.isatty() else 0)

    scene("A generated network: five meshes in a ring, and three more that hang on to them.", "stats", "balanced")

    first, second = weakest = client.balanced().edges
    client.delete([first])
    scene(f"The link {words.edge(first)} fails, and the ring is open.", "mincut", "bridges")
    client.delete([second])
    scene(f"The link {words.edge(second)} fails too.", "mincut")
    client.insert(weakest)
    scene("Both links return.", "weak-edges", "kecs=3")
    scene(f"What if the router {first[0]} failed? The graph stays as it is.", "mincut", without_vertices=[first[0]])

    added = _reinforce(client)
    scene(f"New links cross the weakest cuts: {words.edges(added, None)}.", "mincut")


def _reinforce(client: Client) -> list[Edge]:
    """Add a link across one minimum cut after another, until the network can lose any two."""
    added: list[Edge] = []
    while (cactus := client.cactus()).value == 2:
        side = set(cactus.most_balanced().side)
        parts = sorted(filter(None, cactus.nodes), key=len)
        inner, outer = (next(part for part in parts if (part[0] in side) == wanted) for wanted in (True, False))
        added.append((inner[len(added) % len(inner)], outer[-1 - len(added) % len(outer)]))
        client.insert(added[-1:])
    return added
