"""From a path or a pipe to bytes, and from bytes to lines."""
