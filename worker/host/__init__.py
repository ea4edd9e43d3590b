"""What one worker process does for all its graphs: finding them, giving them threads, and renewing their leases."""
