"""One section of the page for each answer: its sentence, its figures, its picture and its lists."""

from collections.abc import Iterator

from cutstream.cli import words
from cutstream.cli.page.bands import draw_groups
from cutstream.cli.page.charts import draw_values
from cutstream.cli.page.drawings import draw_cactus, draw_histogram, draw_parts, draw_sparsifier
from cutstream.cli.page.history import History
from cutstream.cli.page.markup import Markup, joined, table, tag, tiles
from cutstream.cli.questions import Answer, scope
from cutstream.cli.sentences import caveats, headline
from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.results import Bridges, Cactus, ClusterCuts, Groups, MinCut, Sparsifier, Stats

_MEMBERS = 200
_LONGEST = 200


def answer_section(answer: Answer, group_ids: list[int] | None = None, when: str | None = None) -> Markup:
    """Return the section for one answer. `when` places the last answer of a replay."""
    notes = (tag("p", note, class_="note") for note in caveats(answer))
    title = answer.question.text + (f", at the end: {when}" if when else "")
    return _section(title, headline(answer), *notes, *_body(answer, group_ids))


def history_section(answer: Answer, history: History) -> Markup:
    """Return the section for a question's answers over a replay."""
    below = answer.question.below if history.measure == "minimum cut" else None
    picture = draw_groups(history) if history.lives else draw_values(history, below)
    title = "What happened" if len(history.log) == history.logged else "What happened last"
    log = ((tag("time", when), what) for when, what in history.log)
    events = table(title, ("When", "What"), log, len(history.log))
    return _section(f"{answer.question.text}, over time", _summary(answer, history, below), picture, events)


def _summary(answer: Answer, history: History, below: int | None) -> str:
    known = [value for value in history.values if value is not None]
    steps, where = words.count(len(history.times), "step"), scope(answer.question.query)
    if isinstance(answer.result, Groups):
        seen = words.count(len(history.lives), "group")
        changes = f"{words.count(history.kinds['merged'], 'merge')} and {words.count(history.kinds['split'], 'split')}"
        course = f", up to {max(known):,} at a time, with {changes}" if len(history.lives) > 1 else ""
        return f"Over {steps}, {where} had {seen} at k = {answer.result.k}{course}."
    if not known:
        return f"Over {steps}, {where} never had a cut."
    subject = "minimum cut of" if history.measure == "minimum cut" else f"number of {history.measure} in"
    spread = f"stayed at {known[0]:,}" if len(set(known)) == 1 else f"ran from {min(known):,} to {max(known):,}"
    sentence = f"Over {steps}, the {subject} {where} {spread}."
    if below:
        low = sum(value < below for value in known)
        sentence += f" It was below {below:,} in {low:,} of them." if low else f" It was never below {below:,}."
    if len(known) < len(history.values):
        sentence += f" In {len(history.values) - len(known):,} there was no cut, for want of two vertices."
    return sentence


def _section(title: str, sentence: str, *body: Markup) -> Markup:
    return tag("section", tag("p", words.escaped(title), class_="query"), tag("h2", sentence), *body)


def _body(answer: Answer, group_ids: list[int] | None) -> Iterator[Markup]:
    result = answer.result
    match result:
        case Stats():
            counts = (result.vertices, result.edges, result.components, result.min_degree)
            yield tiles(*zip(counts, ("vertices", "edges", "components", "minimum degree"), strict=True))
        case MinCut() | Cactus() if answer.cactus is not None and result.value is not None:
            yield from _cuts(answer.cactus, result if isinstance(result, MinCut) else None)
        case MinCut():
            yield _side_by_side(*_cut_tables(result, "this cut"))
        case Sparsifier() if result.nodes:
            nodes = _part_table("Nodes", "Node", result.nodes, list(range(len(result.nodes))))
            yield draw_sparsifier(result)
            yield _side_by_side(nodes, _edge_table("Edges", result.edges))
        case Groups() if result.groups:
            ids = group_ids or list(range(1, len(result.groups) + 1))
            yield draw_parts(result.groups, "group", ids)
            yield _part_table("Groups", "Group", result.groups, ids)
        case Bridges():
            yield _edge_table("Bridges", result.edges)
        case ClusterCuts():
            yield from _clusters(answer, result)


def _cuts(cactus: Cactus, cut: MinCut | None) -> Iterator[Markup]:
    if cactus.count is None:
        smallest = next((index for index, part in enumerate(cactus.nodes) if cut and part == cut.side), None)
        yield tag("p", "To ask about the largest component alone, add --largest.", class_="note")
        yield draw_parts(cactus.nodes, "component", marked=smallest)
        yield _part_table("Components", "Component", sorted(cactus.nodes, key=len, reverse=True))
        return
    cut_name = "this cut" if cut else "the cut" if cactus.count == 1 else "the most balanced cut"
    cut = cut or cactus.most_balanced()
    yield tiles(
        (cactus.value, "minimum cut"),
        (cactus.count, "such cut" if cactus.count == 1 else "such cuts"),
        (len(cactus.edges), "weak edge" if len(cactus.edges) == 1 else "weak edges"),
        (cactus.size, "vertices"),
    )
    yield draw_cactus(cactus, cut, cut_name)
    weak = _edge_table("All weak edges", cactus.edges if cactus.count > 1 else [])
    yield _side_by_side(*_cut_tables(cut, cut_name), weak)


def _cut_tables(cut: MinCut, cut_name: str) -> list[Markup]:
    side = table("The smaller side", ("Vertex",), ((_name(name),) for name in cut.side), len(cut.side))
    return [_edge_table(f"Edges of {cut_name}", cut.edges), side]


def _clusters(answer: Answer, result: ClusterCuts) -> Iterator[Markup]:
    if values := [cut.value for cut in result.clusters if cut.value is not None]:
        yield draw_histogram(values, answer.question.weak_below)
    weak = answer.question.weak_clusters(result)
    rows = (
        (_name(cut.label), cut.size, cut.value, _edges(cut.edges) or "none: it is in pieces", _names(cut.side))
        for cut in weak
    )
    yield table("Weak clusters", ("Cluster", "Vertices", "Cut", "Edges", "Smaller side"), rows, len(weak))


def _side_by_side(*tables: Markup) -> Markup:
    return tag("div", *tables, class_="columns")


def _edge_table(title: str, edges: list[Edge]) -> Markup:
    columns = ("From", "To", "Weight")[: len(edges[0]) if edges else 2]
    return table(title, columns, ((_name(edge[0]), _name(edge[1]), *edge[2:]) for edge in edges), len(edges))


def _part_table(title: str, noun: str, parts: list[list[Name]], ids: list[int] | None = None) -> Markup:
    numbered = zip(ids or range(1, len(parts) + 1), parts, strict=True)
    rows = ((str(number), len(part), _names(part)) for number, part in numbered)
    return table(title, (noun, "Vertices", "Members"), rows, len(parts))


def _name(name: Name) -> Markup:
    return tag("bdi", words.name(name, _LONGEST))


def _names(names: list[Name]) -> Markup:
    return Markup(words.listed([_name(name) for name in names[:_MEMBERS]], len(names)))


def _edges(edges: list[Edge]) -> Markup:
    shown = [tag("div", words.edge(edge, _LONGEST), class_="pair") for edge in edges[:_MEMBERS]]
    return joined([*shown, words.listed([], len(edges) - len(shown))])
