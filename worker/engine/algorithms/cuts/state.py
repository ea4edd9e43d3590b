"""The records on which a sweep works. `sweep` explains the source, the sinks, the pieces and the goals."""

import numpy as np

from cutstream.worker.engine.compiling.jit import Index

LEAST, EVERY, GROUPS = range(3)  # the goals of a sweep

# A node is *live* until it joins the source or is deleted. A live node's `mark` is the stamp of the last search that
# reached it. Any other node has one of these marks, which are above all stamps.
CUT_OFF = 1 << 62  # behind the cut that was just found
LEAVING = CUT_OFF + 1  # being copied to a piece of its own
IN_SOURCE = CUT_OFF + 2
DELETED = CUT_OFF + 3  # removed from this piece, when the goal is GROUPS

# The fields from `parent` to `spare`, and `place`, are scratch space. They are described here as a breadth-first search
# uses them; each other user says what it keeps there.
NODE = np.dtype(
    [
        ("excess", np.int64),  # the flow that has come in and not gone on
        ("mark", np.int64),
        ("first", Index),  # its arcs are arcs[first:stop]
        ("stop", Index),
        ("parent", Index),  # the node from which the search reached it
        ("via", Index),  # the parent's arc to it
        ("branch", Index),  # the neighbour of the sink through which the search reached it
        ("layer", Index),  # behind a cut: where its layer starts in the queue (see `chain`)
        ("spare", np.int64),  # for a neighbour of the sink: how much more its branch can carry
        ("degree", np.int64),  # the weight of its edges
        ("item", Index),  # the item that stands for it in the tree of cuts
        ("place", Index),
    ]
)

# Each edge is two arcs, one in the list of each end. Searches go against the flow, from the sink, so an arc's `room` is
# how much more can flow from its `head` to the node that lists it. `twin` is the index of the opposite arc.
ARC = np.dtype([("head", Index), ("twin", Index), ("room", np.int64), ("weight", np.int64)])

# The counters of one run of the solver.
RUN = np.dtype(
    [
        ("goal", np.int64),
        ("limit", np.int64),  # the flow that a sink must receive to join the source
        ("stamp", np.int64),  # the number of the latest search
        ("items", np.int64),  # the items of the tree of cuts so far
        ("tree_edges", np.int64),  # the edges of that tree so far
        ("height", np.int64),  # the used length of the stack of pieces
        ("edges", np.int64),  # the edges of the present piece
        ("age", np.int64),  # how many sweeps have left this piece unfinished, or LOPSIDED
        ("joined", np.int64),  # the nodes in the source
        ("deleted", np.int64),  # the nodes that this sweep has deleted
        ("waiting", np.int64),  # the sinks on their stack
        ("put_off", np.int64),  # the sinks on a second stack, which grows from the other end of the same array
        ("work", np.int64),  # the arcs that this sweep has read
        ("last_search", np.int64),  # the arcs that the latest search read, or 0 if it put light arcs off
        ("poll", np.int64),  # the work at which to poll for an interrupt next
    ]
)

LOPSIDED = -1  # the age of a piece that is nearly all of the piece from which it was cut
