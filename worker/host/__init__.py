"""What one process does for all its graphs: finding them, waking them, and keeping their leases."""
