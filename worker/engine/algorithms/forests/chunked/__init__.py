"""The deterministic structure of Kejlberg-Rasmussen, Kopelowitz, Pettie and Thorup: worst-case Õ(√m)."""

CUTSET = "chunked.cutset.ChunkedCutset"
