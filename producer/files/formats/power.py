"""Power grids: MATPOWER's cases and pandapower's JSON. Buses are vertices, and branches are links.

Neither is given to its own program's loader, since MATPOWER executes a case, and pandapower imports the modules that a
file names. Only their tables are read.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, repeat
from typing import Any

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.cells.column import NUMBER
from cutstream.producer.files.errors import Unreadable, library_errors
from cutstream.producer.files.formats.document import OUT_OF_SERVICE, Document, grid_document
from cutstream.producer.files.formats.geojson import coordinate_keys
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table.records import parse_json, spelled
from cutstream.producer.files.table.stages import MAX_PARALLEL
from cutstream.protocol.words import quoted

_MATPOWER_COLUMNS = {
    "bus": ("bus", "type", "Pd", "Qd", "Gs", "Bs", "area", "Vm", "Va", "baseKV", "zone"),
    "branch": ("fbus", "tbus", "r", "x", "b", "rateA", "rateB", "rateC", "ratio", "angle", "status"),
    "dcline": ("fbus", "tbus", "status"),
}
_REFERENCE_BUS, _ISOLATED_BUS = 3, 4
_STRING = r"'(?>(?:[^'\n]|'')*)'"
_CHANGE_OF_TABLE = re.compile(r"^[ \t]*(?:\w+\.)?(bus|branch)[ \t]*\([^\n]*?\)[ \t]*=(?!=)[^\n]*", re.MULTILINE)
_PANDAPOWER_BRANCHES = {  # the columns of each table's two ends
    **dict.fromkeys(("line", "impedance", "tcsc", "dcline"), ("from_bus", "to_bus")),
    "trafo": ("hv_bus", "lv_bus"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}  # the table of what a switch is at, by its column "et"


def read_matpower(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read a case. A branch's id is its row number, the load is Pd, and the sources are the reference buses."""
    account.form.append("MATPOWER")
    account.choices.append("loads: Pd, in MW; sources: the reference buses")
    code = re.sub(rf"({_STRING})|%.*", r"\1", re.sub(r"(?ms)^%\{$.*?^%\}$", _blank_lines, text.whole("MATPOWER case")))
    document = grid_document(replace(options, zero=options.zero or "unlimited"), account)
    names = re.search(r"\.bus_name\s*=\s*\{([^}]*)\}", code)
    labels = [name[1:-1].replace("''", "'") for name in re.findall(_STRING, names[1] if names else "")]
    isolated = set()
    for (line, bus), label in zip(_matrix(code, "bus"), chain(labels, repeat("")), strict=False):
        name, type, load = (_number(bus, column, line) for column in ("bus", "type", "Pd"))
        isolated |= {name} if type == _ISOLATED_BUS else set()
        own = {
            "label": " ".join(label.split()),
            "load": repr(max(load, 0)),
            "source": "true" * (type == _REFERENCE_BUS),
        }
        document.add_node(f"{name:.0f}", bus | own, line)
    for table, prefix in (("branch", ""), ("dcline", "dcline ")):
        for number, (line, branch) in enumerate(_matrix(code, table), 1):
            first, second, status = (_number(branch, column, line) for column in ("fbus", "tbus", "status"))
            own = {"id": f"{prefix}{number}", OUT_OF_SERVICE: "true" * (not status or bool({first, second} & isolated))}
            document.add_edge(f"{first:.0f}", f"{second:.0f}", branch | own, line)
    for change in _CHANGE_OF_TABLE.finditer(code):
        if change[1] == "bus" or not re.match(r"[^(]*\(:, *\[?(BR_[RXB],? *)+\]?\)", change[0]):
            line = code.count("\n", 0, change.start()) + 1
            problem = f"line {line} changes the table {quoted(change[1])}, but no code is run"
            account.warn("code", f"{problem} (MATPOWER's savecase writes a case without code)")
    return document.batches()


def _blank_lines(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


def _matrix(code: str, name: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield the line and the cells of each row of one of a case's tables."""
    opening = re.search(rf"(?:^|;)[ \t]*(?:\w+\.)?{name}\s*=\s*\[", code, re.MULTILINE)
    if opening is None:
        if name == "dcline":
            return
        raise Unreadable(f'expected the table "mpc.{name} = [ ... ]"; no code is run, so write it with savecase')
    line, end, columns = code.count("\n", 0, opening.end()) + 1, code.find("]", opening.end()), _MATPOWER_COLUMNS[name]
    if end < 0:
        raise Unreadable(f"the table {quoted(name)} does not close; is the file cut short?", line)
    for text in re.sub(r"\.\.\..*\n", "\v", code[opening.end() : end]).split("\n"):  # "..." continues a line
        for cells in filter(None, (row.replace(",", " ").split() for row in text.split(";"))):
            yield line, dict(zip(columns, cells, strict=False))
        line += 1 + text.count("\v")


def _number(row: dict[str, str], column: str, line: int) -> float:
    if not NUMBER.fullmatch(row.get(column, "")):
        found = quoted(row[column]) if column in row else f"only {len(row)} columns"
        raise Unreadable(f"expected a number for {quoted(column)}, found {found}", line)
    return float(row[column])


def read_pandapower(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read a network. A bus is named by its index, and a link by its table and index, as in "line 7"."""
    account.form.append("pandapower")
    account.choices.append("loads: p_mw times scaling; sources: the external grids and slack generators")
    account.unit = "row"
    network, document = parse_json(text.whole("JSON")), grid_document(options, account)
    with library_errors("this is not a network as pandapower's to_json writes it ({})"):
        network = network.get("_object", network)
        network = parse_json(network) if isinstance(network, str) else network
        _add_buses(network, document)
        _add_branches(network, document)
    return document.batches()


def _frame(network: dict[str, Any], name: str) -> dict[str, dict[str, str]]:
    """Return the rows of one of a network's data frames by their index, with the cells as text."""
    if name not in network and name != "bus":
        return {}
    frame = parse_json(network[name]["_object"])
    if network[name].get("orient") == "columns":
        indices: dict[str, Any] = next(iter(frame.values()), {})
        return {index: {column: spelled(cells[index]) for column, cells in frame.items()} for index in indices}
    rows = zip(frame["index"], frame["data"], strict=True)
    return {index: dict(zip(frame["columns"], map(spelled, row), strict=True)) for index, row in rows}


def _index(cell: str) -> str:
    """Return a reference to a row, which pandas may have written as a float."""
    return cell.removesuffix(".0")


def _is_in_service(row: Mapping[str, str]) -> bool:
    return row.get("in_service") != "false"


def _add_buses(network: dict[str, Any], document: Document) -> None:
    loads: dict[str, float] = defaultdict(float)
    for load in filter(_is_in_service, _frame(network, "load").values()):
        loads[_index(load["bus"])] += float(load["p_mw"] or 0) * float(load.get("scaling") or 1)
    slack = [generator for generator in _frame(network, "gen").values() if generator.get("slack") == "true"]
    sources = {_index(row["bus"]) for row in (*_frame(network, "ext_grid").values(), *slack) if _is_in_service(row)}
    buses = _frame(network, "bus")
    places = {index: (row["x"], row["y"]) for index, row in _frame(network, "bus_geodata").items()}
    places |= {index: parse_json(bus["geo"])["coordinates"][:2] for index, bus in buses.items() if bus.get("geo")}
    keys = coordinate_keys(place for place in places.values() if all(place))
    for number, (index, bus) in enumerate(buses.items(), 1):
        bus.pop("geo", None)
        own = {"load": repr(round(max(loads[index], 0), 9)), "source": "true" * (index in sources)}
        document.add_node(index, bus | own | dict(zip(keys, places.get(index, ()), strict=False)), number)


def _add_branches(network: dict[str, Any], document: Document) -> None:
    switches = _frame(network, "switch")
    opened = [switch for switch in switches.values() if switch["closed"] == "false" and switch["et"] in _SWITCHED]
    open_at = {(f"{_SWITCHED[switch['et']]} {_index(switch['element'])}", _index(switch["bus"])) for switch in opened}
    dead = {index for index, bus in document.nodes.items() if not _is_in_service(bus)}

    def add(element: str, row: dict[str, str], first: str, second: str, number: int, suffix: str = "") -> None:
        """Add the links of one element. It is out of service if an end is, or if a switch at an end is open."""
        ends = _index(first), _index(second)
        is_off = not _is_in_service(row) or any(end in dead or (element, end) in open_at for end in ends)
        cells = {key: cell for key, cell in row.items() if key != "geo"} | {OUT_OF_SERVICE: "true" * is_off}
        cells.pop("parallel", None)
        if (parallel := int(float(row.get("parallel") or 1))) > MAX_PARALLEL:
            raise Unreadable(f"{element} has {parallel:,} parallel circuits; the limit is {MAX_PARALLEL:,}", number)
        for copy in range(1, parallel + 1):
            document.add_edge(*ends, cells | {"id": element + suffix + f"#{copy}" * (copy > 1)}, number)

    for table, (first, second) in _PANDAPOWER_BRANCHES.items():
        for number, (index, row) in enumerate(_frame(network, table).items(), 1):
            add(f"{table} {index}", row, row[first], row[second], number)
    for number, (index, row) in enumerate(_frame(network, "trafo3w").items(), 1):
        document.add_node(star := f"trafo3w {index}", {}, number)  # the point at which its three windings meet
        for side in ("hv", "mv", "lv"):
            add(star, row, row[f"{side}_bus"], star, number, f" {side}")
    for number, (index, switch) in enumerate(switches.items(), 1):
        if switch["et"] == "b":
            add(f"switch {index}", switch | {"in_service": switch["closed"]}, switch["bus"], switch["element"], number)
