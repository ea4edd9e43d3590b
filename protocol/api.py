"""The methods that `DynamicGraph`, `Client` and `AsyncClient` share.

Each update method is written once over `apply`, and each query method once over `ask`. A graph or a client only has
to provide those two.
"""

from abc import abstractmethod

from cutstream.protocol.check import check
from cutstream.protocol.kinds.augment import augment
from cutstream.protocol.kinds.balanced import balanced
from cutstream.protocol.kinds.between import between
from cutstream.protocol.kinds.bridges import bridges
from cutstream.protocol.kinds.cactus import cactus
from cutstream.protocol.kinds.clusters import clusters
from cutstream.protocol.kinds.cohesive_blocks import cohesive_blocks
from cutstream.protocol.kinds.components import components
from cutstream.protocol.kinds.edges import edges
from cutstream.protocol.kinds.exposure import exposure
from cutstream.protocol.kinds.hierarchy import hierarchy
from cutstream.protocol.kinds.inventory import inventory
from cutstream.protocol.kinds.kecs import kecs
from cutstream.protocol.kinds.mincut import mincut
from cutstream.protocol.kinds.outages import outages
from cutstream.protocol.kinds.refine import refine
from cutstream.protocol.kinds.sparsifier import sparsifier
from cutstream.protocol.kinds.stats import stats
from cutstream.protocol.kinds.weak_edges import weak_edges
from cutstream.protocol.model.asking import Asker
from cutstream.protocol.model.changes import Change as Change
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result
from cutstream.protocol.update_methods import Receipt as Receipt
from cutstream.protocol.update_methods import UpdateMethods


class QueryMethods(Asker):
    """Every query as a method. Each is defined and documented in its own file, in `protocol/kinds`.

    `check` is no query of its own, but is made of several.
    """

    augment = augment
    balanced = balanced
    between = between
    bridges = bridges
    cactus = cactus
    check = check
    clusters = clusters
    cohesive_blocks = cohesive_blocks
    components = components
    edges = edges
    exposure = exposure
    hierarchy = hierarchy
    inventory = inventory
    kecs = kecs
    mincut = mincut
    outages = outages
    refine = refine
    sparsifier = sparsifier
    stats = stats
    weak_edges = weak_edges


class GraphAPI(UpdateMethods[Receipt], QueryMethods):
    """A graph that takes updates and answers queries.

    Every call checks all of its arguments first, so a bad one raises ValueError and changes nothing. An update returns
    a receipt: its position in the log if the graph is served, and None if the graph is in this process.
    """

    @abstractmethod
    def ask(self, query: Query, timeout: float | None = None) -> Result:
        """Answer a query that `make_query` has checked. A client waits at most `timeout` seconds."""
