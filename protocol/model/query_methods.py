"""Every query as a method. Each is defined and documented with its query, in `protocol/kinds`."""

from cutstream.protocol.kinds.augment import augment
from cutstream.protocol.kinds.balanced import balanced
from cutstream.protocol.kinds.between import between
from cutstream.protocol.kinds.bridges import bridges
from cutstream.protocol.kinds.cactus import cactus
from cutstream.protocol.kinds.clusters import clusters
from cutstream.protocol.kinds.components import components
from cutstream.protocol.kinds.edges import edges
from cutstream.protocol.kinds.exposure import exposure
from cutstream.protocol.kinds.hierarchy import hierarchy
from cutstream.protocol.kinds.kecs import kecs
from cutstream.protocol.kinds.mincut import mincut
from cutstream.protocol.kinds.outages import outages
from cutstream.protocol.kinds.refine import refine
from cutstream.protocol.kinds.sparsifier import sparsifier
from cutstream.protocol.kinds.stats import stats
from cutstream.protocol.kinds.weak_edges import weak_edges
from cutstream.protocol.model.asking import Asker


class QueryMethods(Asker):
    """The queries, over `ask`. Each returns what that returns."""

    augment = augment
    balanced = balanced
    between = between
    bridges = bridges
    cactus = cactus
    clusters = clusters
    components = components
    edges = edges
    exposure = exposure
    hierarchy = hierarchy
    kecs = kecs
    mincut = mincut
    outages = outages
    refine = refine
    sparsifier = sparsifier
    stats = stats
    weak_edges = weak_edges
