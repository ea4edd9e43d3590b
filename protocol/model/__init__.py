"""What a graph is made of and what can be done to it: names, times, updates, queries, and the methods over them."""
