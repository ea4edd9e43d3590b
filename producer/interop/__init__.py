"""Conversions from networkx, igraph, SciPy and data frames, and back to networkx and to frames.

Each `from_` function checks all of its input, adds it to a `DynamicGraph`, a `Client` or a batch, and returns that.
Weights count in a multigraph, and are capacities in a graph of links. Only the `to_` functions import a library.
"""

from cutstream.producer.interop.exports import node_links, to_data_frames, to_networkx
from cutstream.producer.interop.frames import from_data_frame
from cutstream.producer.interop.networks import from_igraph, from_networkx, from_scipy
from cutstream.producer.interop.originals import NameWarning, Originals

__all__ = [
    "NameWarning",
    "Originals",
    "from_data_frame",
    "from_igraph",
    "from_networkx",
    "from_scipy",
    "node_links",
    "to_data_frames",
    "to_networkx",
]
