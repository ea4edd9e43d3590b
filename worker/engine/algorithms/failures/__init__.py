"""What the loss of links, vertices and risk groups does to a graph.

One depth-first search (`search`) answers for one or two links, and for one vertex, in linear time. Everything else
lists its failures (`network`) and tries them out (`scenarios`).
"""
