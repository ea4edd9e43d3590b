"""The randomized structures of Kapron, King and Mountjoy: worst-case polylogarithmic, by XOR sketches."""

CUTSET = "sketch.cutset.SketchCutset"
SPANNING_FOREST = "sketch.forest.SketchForest"
