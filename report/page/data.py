"""Answers as the JSON that the page draws. Nothing here knows any query: each view describes its own answer."""

from collections.abc import Iterable, Mapping, Sequence

from cutstream.protocol import words
from cutstream.report.details import Amount, Cell, Detail, Edges, Link, Names, Parts, Risk, Rows, Thing
from cutstream.report.page.document import Markup
from cutstream.report.page.history import History
from cutstream.report.page.network import MOST_DRAWN, Network, find_network, scope_of, what_if
from cutstream.report.page.schema import AnswerData, Json, PageData, Record
from cutstream.report.pictures import Bars, CloseUp, Diagram, Marks, Nesting, Picture, Spells, Tiles
from cutstream.report.sentences import caveats, headline, warnings
from cutstream.report.single_points import OnlyBridges
from cutstream.report.view import AnyAnswer, Surroundings

_MOST_ROWS = 500_000  # of one table


def page_data(
    title: str,
    subtitle: str,
    answers: Sequence[AnyAnswer],
    around: Surroundings,
    histories: Sequence[History] = (),
    reading: Sequence[str] = (),
) -> PageData:
    """Return all that a page shows.

    Args:
        title: The name of the file or of the graph.
        subtitle: A few words beside it.
        answers: One answer for each question. In a replay, these are the last ones.
        around: The graph that gave them, which is asked for its network and for what their pictures need.
        histories: In a replay, the course of each of the answers.
        reading: Sentences that say how the file was read.
    """
    network = find_network(around, answers[0].question.query) if answers else None
    with words.labelled(network.labels if network else around.labels):
        courses = [history_data(answer, history) for answer, history in zip(answers, histories, strict=False)]
        shown = [answer_data(answer, around, network) for answer in answers]
    for data, history in zip(shown, histories, strict=False):
        data["title"] += f", at the end: {history.label(-1)}"
    warned: set[str] = set()
    for data in shown:  # a doubt about the file comes with every answer, and is shown once
        data["warnings"] = [warning for warning in data["warnings"] if warning not in warned]
        warned.update(data["warnings"])
    return {
        "title": title,
        "subtitle": words.escaped(subtitle),
        "reading": list(map(words.escaped, reading)),
        "network": network.data() if network else None,
        "answers": [*courses, *shown],
    }


def answer_data(answer: AnyAnswer, around: Surroundings, network: Network | None) -> AnswerData:
    """Return one answer's words, figures and tables. Without a `network`, it has no map."""
    query, notes = answer.question.query, caveats(answer)
    pictures: list[Picture | Markup] = list(answer.view.picture(answer, around))
    details = list(answer.view.page_details(answer, around))
    figures = []
    for picture in pictures:
        if isinstance(picture, Marks) and network is not None:
            figures.append(map_data(picture, network, what_if(query), scope_of(around, query)))
            details = [_scenes(picture), *details]
        elif isinstance(picture, Marks) and around.others:
            notes.append(f"There is no map. One has at most {MOST_DRAWN:,} vertices and edges; --core narrows a graph.")
        elif isinstance(picture, Bars | CloseUp | Diagram | Nesting | Spells):
            figures.append(_chart_data(picture))
    has_colours = any(isinstance(picture, Marks) and picture.groups for picture in pictures)
    tiles = (figure for picture in pictures if isinstance(picture, Tiles) for figure in picture.figures)
    return {
        "title": words.escaped(answer.question.text),
        "sentence": headline(answer),
        "notes": notes,
        "warnings": list(map(words.escaped, warnings(answer))),
        "tiles": [(_text(figure), label, "") for figure, label in tiles if figure is not None],
        "figures": figures,
        "tables": tables_data(details, has_colours),
        "markup": "".join(picture for picture in pictures if isinstance(picture, Markup)),
    }


def history_data(answer: AnyAnswer, history: History) -> AnswerData:
    """Return the course of a question's answers over a replay, of which `answer` is the last."""
    below = None if answer.view.filters_below else answer.question.below
    figure: Record = {
        "type": "replay",
        "title": "The groups over time" if history.lives else f"The {history.measure} over time",
        "times": history.times,
        "timed": history.timed,
        "measure": history.measure,
        "values": history.values,
        "below": below,
        "moves": [(step, group, list(map(str, names))) for step, group, names in history.moves],
        "parents": history.parents,
        "heirs": history.heirs,
    }
    title = "What happened" if len(history.log) == history.logged else "What happened last"
    log = tables_data([Rows("event", title, ("When", "What"), list(history.log), str)])
    return {
        "title": f"{words.escaped(answer.question.text)}, over time",
        "sentence": history.summary(answer, below),
        "notes": [],
        "warnings": [],
        "tiles": [],
        "figures": [figure],
        "tables": [{**table, "steps": list(history.log_steps)} for table in log],
    }


def map_data(marks: Marks, network: Network, without: Sequence[Thing], scope: Sequence[Thing] | None = None) -> Record:
    """Return a map with these marks. Above them lie what is down, and what a what-if takes out."""
    layers = [("down", network.down), ("without", without), ("idle", network.unusable)]
    layers += [*marks.vertices.items(), *marks.edges.items()]
    keys = [("down", "down"), ("without", "taken out"), *marks.keys, ("outside", "outside the question")]
    if marks.points and "point" not in dict(marks.keys):
        keys.append(("point", "a single point of failure"))
    if isinstance(marks.points, OnlyBridges):
        keys.append(("", "there are too many single points of failure to list, so only the bridges are marked"))
    return {
        "type": "map",
        "title": "The network",
        "marks": [{"style": style, "things": things_data(things)} for style, things in layers if things],
        "points": things_data(marks.points),
        "added": things_data(marks.added),
        "groups": [(group, list(map(str, members))) for group, members in marks.groups.items()],
        "keys": keys,
        "scope": None if scope is None else things_data(scope),
    }


def _chart_data(chart: Bars | CloseUp | Diagram | Nesting | Spells) -> Record:
    fields: Record = chart._asdict()
    match chart:
        case Diagram():
            return {**fields, "type": "diagram", "nodes": [list(map(str, node)) for node in chart.nodes]}
        case Spells():
            return {**fields, "type": "spells", "vertices": [(str(name), spells) for name, spells in chart.vertices]}
    return {**fields, "type": {Bars: "bars", CloseUp: "close-up", Nesting: "nesting"}[type(chart)]}


def _scenes(marks: Marks) -> Rows:
    rows: list[list[Cell]] = [
        [it.title, it.outcome, [*it.edges, *([] if it.vertex is None else [it.vertex])], it.lit] for it in marks.scenes
    ]
    return Rows("scene", marks.ask, ("", "Outcome", "Fails", "Shows"), rows, str, {"Fails": "cut", "Shows": marks.lit})


def tables_data(details: Iterable[Detail], has_colours: bool = False) -> list[Record]:
    """Return a table for each of the details that is not empty. With `has_colours`, sets of vertices are groups."""
    tables: list[Record] = []
    for detail in details:
        title, columns, rows, styles = _as_rows(detail)
        if not rows:
            continue
        table: Record = {
            "title": title if len(rows) <= _MOST_ROWS else f"{title}: the first of {len(rows):,} (--json has all)",
            "columns": columns,
            "rows": [list(map(_cell_data, row)) for row in rows[:_MOST_ROWS]],
            "styles": [styles.get(column, "" if styles else "path") for column in columns],
        }
        if has_colours and isinstance(detail, Parts):
            table["groups"] = [group for group, _ in detail.numbered()]
        tables.append(table)
    return tables


def _as_rows(detail: Detail) -> tuple[str, Sequence[str], Sequence[Sequence[Cell]], Mapping[str, str]]:
    match detail:
        case Names(_, names, title, noun):
            return title, [noun], [[[str(name)]] for name in names], {}
        case Edges(_, edges, title, links):
            title += ", link by link" if len(links) > len(edges) else ""
            return title, ["Link" if links else "Edge"], [[[thing]] for thing in links or edges], {}
        case Parts(noun):
            rows: list[list[Cell]] = [
                [str(number), len(part), list(map(str, part))] for number, part in detail.numbered()
            ]
            return f"{noun.capitalize()}s", [noun.capitalize(), "Vertices", "Members"], rows, {}
        case Rows():
            return detail.title, detail.columns, detail.rows, detail.styles
    return "", (), (), {}


def _cell_data(cell: Cell) -> Json:
    if isinstance(cell, Amount):
        amount: Record = {"value": cell.value, "text": cell.text}
        return amount
    if isinstance(cell, str):
        return words.escaped(cell)
    return cell if cell is None or isinstance(cell, int | float) else things_data(cell)


def things_data(things: Iterable[Thing]) -> list[Json]:
    """Return things as the page takes them. Every name becomes a string, since JavaScript rounds large integers."""
    return list(map(_thing_data, things))


def _thing_data(thing: Thing) -> Json:
    match thing:
        case Link(name, None):
            return {"link": str(name)}
        case Link(name, (one, other, *_)):  # the edge's weight is that of all its links, so it is left off
            return {"link": str(name), "ends": [str(one), str(other)]}
        case Risk(name):
            return {"risk": str(name)}
        case (one, other, *weight):
            return [str(one), str(other), *weight]
    return str(thing)


def _text(figure: float | str) -> str:
    return words.escaped(figure) if isinstance(figure, str) else words.number(figure)
