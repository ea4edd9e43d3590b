"""EPANET's input files, through WNTR. Its nodes are vertices, and its pipes, pumps and valves are links."""

import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.errors import Unreadable, library_errors, needs_extra
from cutstream.producer.files.formats.document import OUT_OF_SERVICE, grid_document
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text


def read_epanet(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read a network in its initial state. The load is the base demand, and reservoirs and tanks are the sources."""
    try:
        import wntr
    except ImportError:
        raise Unreadable(needs_extra("an EPANET file", "WNTR", "grids")) from None
    content = text.whole("EPANET file")
    with (
        tempfile.TemporaryDirectory() as folder,
        library_errors("this is not a valid EPANET file ({})"),
        warnings.catch_warnings(action="ignore"),  # of hydraulic settings, which are not read here
    ):
        # WNTR takes only the path of a file in UTF-8, and does not know that EPANET's units are GPM by default.
        defaults = "" if re.search(r"(?im)^\s*units\s", content) else "[OPTIONS]\nUnits GPM\n"
        (path := Path(folder, "network.inp")).write_text(defaults + content, encoding="utf-8")
        network = wntr.network.read_inpfile(str(path))
    units = wntr.epanet.util.FlowUnits[network.options.hydraulic.inpfile_units]
    account.form.append("EPANET")
    account.choices.append(f"loads: the base demands, in {units.name}; sources: the reservoirs and tanks")
    document = grid_document(options, account)
    for name, node in network.nodes():
        is_junction = node.node_type == "Junction"
        demand = sum(each.base_value for each in node.demand_timeseries_list) / units.factor if is_junction else 0
        attributes = {
            "type": node.node_type,
            "load": repr(round(max(float(demand), 0), 9)),
            "source": "true" * (not is_junction),
        }
        if any(node.coordinates):
            attributes |= dict(zip("xy", map(str, node.coordinates), strict=False))
        document.add_node(name, attributes, 1)
    for name, link in network.links():
        is_closed = link.initial_status == wntr.network.LinkStatus.Closed
        attributes = {"id": name, "type": link.link_type, OUT_OF_SERVICE: "true" * is_closed}
        attributes |= {key: str(getattr(link, key)) for key in ("length", "diameter") if hasattr(link, key)}
        document.add_edge(link.start_node_name, link.end_node_name, attributes, 1)
    return document.batches()
