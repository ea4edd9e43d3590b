"""Reaching a graph in Redis: connections, keys, retries and Lua."""
