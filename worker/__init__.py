"""The worker, which applies a graph's log and publishes the answers."""
