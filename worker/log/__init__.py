"""A worker's dealings with one graph's log in Redis: reading it, and the lease and the outbox for publishing."""
