"""What producers and workers agree on: names, updates, queries, results, and their form in Redis."""
