"""A graph's history: the updates that it has had, kept for longer than its log, for questions about the past.

The log cannot serve for that, since it is trimmed at each snapshot and holds queries too. The history holds updates
alone, in two parts. Those since the last snapshot are in every worker's memory, as `RecentUpdates`. At each snapshot
the active worker moves them into the `Archive` in Redis, which also keeps a copy of the graph now and then. A `History`
puts the two together, and builds the graph as it was at any position that they cover.
"""
