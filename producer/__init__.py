"""The client, and the file readers that feed it."""
