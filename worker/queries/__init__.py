"""Where a query is answered, and answering it."""
