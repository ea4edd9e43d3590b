"""One file for each query: its arguments, its result, its method, and how a watch follows it. Each defines `KIND`."""
