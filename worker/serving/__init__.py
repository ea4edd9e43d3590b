"""One graph's part in a worker: its role, its lease, and what it publishes."""
