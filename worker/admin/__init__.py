"""What an operator does to the service: reading its status, backing a graph up, and running a Redis of one's own."""
