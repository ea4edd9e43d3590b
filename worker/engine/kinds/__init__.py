"""One file for each query: how it is solved, repaired and warmed up, and what it costs. Each defines `RECIPE`."""
