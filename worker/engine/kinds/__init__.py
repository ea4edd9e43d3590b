"""One file for each kind of query, whose `RECIPE` says how to solve it, repair it, and turn it into a result."""
