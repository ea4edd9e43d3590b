"""One file for each query. Its `VIEW` has the query's flags, its sentence, its lists and its pictures."""
