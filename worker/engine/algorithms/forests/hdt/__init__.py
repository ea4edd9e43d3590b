"""The spanning forest of Holm, de Lichtenberg and Thorup, whose levels are built when they are first needed."""

CUTSET = "msf.cutset.MsfCutset"
SPANNING_FOREST = "hdt.forest.HdtForest"
