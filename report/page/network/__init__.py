"""The user's own network: at its coordinates if it has them, folded if it is large, with an answer marked on it."""

from cutstream.report.page.network.drawing import draw_network
from cutstream.report.page.network.marks import Marks, Scene

__all__ = ["Marks", "Scene", "draw_network"]
