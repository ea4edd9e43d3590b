"""The records that a sweep works on."""

import numpy as np

from cutstream.worker.engine.compiling.jit import Index

LEAST, EVERY, GROUPS = range(3)  # the goals of a sweep

# A node's mark is one of these, or, while it is live, the stamp of the last search that came to it.
CUT_OFF = 1 << 62  # behind the cut just found
LEAVING = CUT_OFF + 1  # being copied to a piece of its own
DONE = CUT_OFF + 2  # in the source
DELETED = CUT_OFF + 3  # from the groups of this piece

NODE = np.dtype(
    [
        ("excess", np.int64),
        ("mark", np.int64),
        ("first", Index),  # its arcs are first..stop
        ("stop", Index),
        ("parent", Index),  # a search came from this node,
        ("via", Index),  # by this arc,
        ("branch", Index),  # and through this neighbour of the sink
        ("layer", Index),
        ("spare", np.int64),  # how much more the branch that starts here can carry
        ("degree", np.int64),
        ("proxy", Index),  # the item that stands for it in the tree of cuts
        ("place", Index),
    ]
)

ARC = np.dtype([("head", Index), ("twin", Index), ("room", np.int64), ("weight", np.int64)])  # room: from the head

RUN = np.dtype(
    [
        ("goal", np.int64),
        ("limit", np.int64),
        ("stamp", np.int64),  # searches so far
        ("items", np.int64),
        ("linked", np.int64),  # links so far
        ("height", np.int64),  # of the stack of pieces
        ("edges", np.int64),  # in the present piece
        ("age", np.int64),  # how many sweeps have left this piece unfinished, or LOPSIDED
        ("joined", np.int64),  # nodes in the source
        ("deleted", np.int64),  # nodes that this sweep has deleted
        ("waiting", np.int64),  # sinks on their stack
        ("put_off", np.int64),  # sinks on a second stack, at the other end of the same array
        ("work", np.int64),  # arcs that this sweep has read
        ("poll", np.int64),  # the work at which to look for an interrupt
    ]
)

LOPSIDED = -1  # the age of a piece that is nearly all of the piece that it was cut from
