"""The class of every answer, under one name. Each is defined with its query, in `protocol/kinds`."""

from cutstream.protocol.kinds.augment import Augmentation as Augmentation
from cutstream.protocol.kinds.between import Separation as Separation
from cutstream.protocol.kinds.bridges import Bridges as Bridges
from cutstream.protocol.kinds.cactus import Cactus as Cactus
from cutstream.protocol.kinds.clusters import ClusterCut as ClusterCut
from cutstream.protocol.kinds.clusters import ClusterCuts as ClusterCuts
from cutstream.protocol.kinds.cohesive_blocks import Block as Block
from cutstream.protocol.kinds.cohesive_blocks import CohesiveBlocks as CohesiveBlocks
from cutstream.protocol.kinds.components import Components as Components
from cutstream.protocol.kinds.edges import EdgeList as EdgeList
from cutstream.protocol.kinds.exposure import Exposure as Exposure
from cutstream.protocol.kinds.hierarchy import Hierarchy as Hierarchy
from cutstream.protocol.kinds.hierarchy import NestedGroup as NestedGroup
from cutstream.protocol.kinds.inventory import Inventory as Inventory
from cutstream.protocol.kinds.kecs import Groups as Groups
from cutstream.protocol.kinds.mincut import MinCut as MinCut
from cutstream.protocol.kinds.outages import Outage as Outage
from cutstream.protocol.kinds.outages import Outages as Outages
from cutstream.protocol.kinds.refine import Refinement as Refinement
from cutstream.protocol.kinds.sparsifier import Sparsifier as Sparsifier
from cutstream.protocol.kinds.stats import Stats as Stats
from cutstream.protocol.kinds.weak_edges import WeakEdges as WeakEdges
from cutstream.protocol.model.kind import KINDS, kind_of
from cutstream.protocol.model.result import Result as Result
from cutstream.protocol.model.result import ScopedResult as ScopedResult

RESULT_TYPES: dict[str, type[Result]] = {kind_of(name).result.kind: kind_of(name).result for name in KINDS}
