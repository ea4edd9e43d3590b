"""What a worker tells of itself: log lines and metrics."""
