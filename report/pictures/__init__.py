"""The pictures that a view can ask for. Each is plain data, which the program in the browser draws."""

from typing import TypeAlias

from cutstream.report.pictures.charts import Bar, Bars, CloseUp, Diagram, Nesting, Spells, Tiles
from cutstream.report.pictures.marks import Marks, Scene, draw_network

Picture: TypeAlias = Marks | Tiles | Bars | Diagram | Nesting | Spells | CloseUp

__all__ = [
    "Bar",
    "Bars",
    "CloseUp",
    "Diagram",
    "Marks",
    "Nesting",
    "Picture",
    "Scene",
    "Spells",
    "Tiles",
    "draw_network",
]
