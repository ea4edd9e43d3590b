"""Dynamic spanning forests and dynamic cutsets, in three kinds behind one interface."""
