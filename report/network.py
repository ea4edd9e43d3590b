"""What the queries about a network's failures share: their flags on the command line, and parts of their sentences."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.model.attributes import LOAD, SOURCE
from cutstream.protocol.model.failures import FAILURE_TYPES, Failure, failure_types
from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.model.result import LinkCount
from cutstream.report.details import Thing, failure_thing
from cutstream.report.view import AnyAnswer, Option

FROM = Option("--from", {"dest": "sources", "action": "append", "metavar": "NAME", "help": "a source; may be repeated"})
FROM_FILE = Option("--from-file", {"metavar": "FILE", "help": "a file that names a source on each line"})
FAIL = Option(
    "--fail",
    {"metavar": "TYPES", "help": "what can fail: links (default), vertices, risks, several with commas, or all"},
)
LOADS = Option("--loads", {"metavar": "FILE", "help": "a table of loads; FILE,key=COLUMN names that of the vertices"})
LOAD_COLUMN = Option(
    "--load-column", {"metavar": "NAME", "help": "the column of --loads, or else the attribute, that has the loads"}
)

_ITEMS, _LONGEST = 6, 60  # names in a sentence, and characters in each
_NOUNS = {"links": "link", "vertices": "vertex", "risks": "risk group"}


def network_arguments(given: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the values of the flags above into the arguments `sources`, `fail` and `loads`. Other values pass through.

    Raises:
        ValueError: A file cannot be read, or does not hold what its flag asks for.
    """
    from cutstream.producer.files import read_loads, read_names

    arguments = dict(given)
    if (file := arguments.pop("from_file", None)) is not None:
        if not (names := read_names(file)):
            raise ValueError(f"--from-file: {file} names no source; put one on each line")
        arguments["sources"] = [*given.get("sources", ()), *names]
    if "fail" in given:
        arguments["fail"] = [word.strip() for word in given["fail"].split(",")]
        if unknown := [word for word in arguments["fail"] if word not in (*FAILURE_TYPES, "all")]:
            expected = "links, vertices or risks, several of them with commas, or all"
            raise ValueError(f"--fail: expected {expected}, not {words.quoted(unknown[0])}")
    column = arguments.pop("load_column", None)
    if "loads" in given:
        arguments["loads"] = read_loads(given["loads"], column)
    elif column is not None:
        arguments["loads"] = column
    return arguments


def network_inputs(given: Mapping[str, Any]) -> list[str]:
    """Return the files that `network_arguments` reads."""
    return [given[name] for name in ("from_file", "loads") if name in given]


def unless_for_outages(given: Mapping[str, object], kinds: Collection[str]) -> dict[str, Any]:
    """Return the flags of a query other than `outages`, in a call that asks all these `kinds` of query.

    Beside `outages`, a file of loads and a plain `--fail links` or `--fail vertices` are for that query alone.
    """
    if "outages" not in kinds:
        return dict(given)
    claimed = ["loads", "load_column"] * ("loads" in given) + ["fail"] * (given.get("fail") in ("links", "vertices"))
    return {name: value for name, value in given.items() if name not in claimed}


def some(names: Sequence[Name], last: str = "and") -> str:
    """Return "a, b and c", or the first few names and how many more there are."""
    if not 1 < len(names) <= _ITEMS:
        return words.names(names, _ITEMS, _LONGEST)
    return f"{words.names(names[:-1], None, _LONGEST)} {last} {words.name(names[-1], _LONGEST)}"


def what_fails(fail: str | tuple[str, ...], plural: bool = False) -> str:
    """Return "link", "link or vertex", or "link, vertex or risk group", or the same in the plural."""
    nouns = [_NOUNS[failure_type] for failure_type in failure_types(fail)]
    *others, last = [words.count(2, noun).removeprefix("2 ") for noun in nouns] if plural else nouns
    return f"{', '.join(others)} or {last}" if others else last


def up_to(most: int, fail: str | tuple[str, ...]) -> str:
    """Return "one link", "one or two links or vertices", or "up to 3 links"."""
    amount = {1: "one", 2: "one or two"}.get(most, f"up to {most:,}")
    return f"{amount} {what_fails(fail, plural=most > 1)}"


def failure_things(failures: Sequence[Failure], ends: Mapping[Name, Edge]) -> list[Thing]:
    """Return failures as a cell of a table. `ends` has the edge of each link that has an id."""
    edges = (ends.get(name) if what == "link" and not isinstance(name, tuple) else None for what, name in failures)
    return list(map(failure_thing, failures, edges))


def absences(answer: AnyAnswer) -> Iterator[str]:
    """Yield a note on the sources and targets that are not in the scope."""
    if absent := answer.result.absent:
        yield f"Not in {answer.where}: {some(absent)}."


def defaults(from_attributes: Collection[str]) -> Iterator[str]:
    """Yield a note on each attribute that stood in for a flag."""
    if SOURCE in from_attributes:
        yield f'The sources are the vertices with the attribute "{SOURCE}"; --from names others.'
    if LOAD in from_attributes:
        yield f'The loads are from the attribute "{LOAD}"; --load-column names another.'


def unless_capacities(result: LinkCount) -> str:
    """Return the end of a sentence whose answer counted weights as parallel links, if that hid a bridge."""
    if not result.hidden:
        return ""
    hidden = f"{words.count(len(result.hidden), 'bridge')}, {words.edges(result.hidden, 3, _LONGEST)}"
    return (
        f"; but weights count as parallel links, which hides {hidden}: "
        "if they are capacities, read them with --capacity, or ask with --unweighted"
    )
