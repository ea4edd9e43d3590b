"""How `balanced` is typed and shown."""

from cutstream.protocol.results import MinCut
from cutstream.report.kinds.mincut import MinCutView


class BalancedView(MinCutView):
    summary = "the minimum cut that splits the graph most evenly"

    def cause(self, cut: MinCut) -> str:
        return "the most balanced such cut"


VIEW = BalancedView()
