"""What each update does to a graph. There is one file here for each file in `protocol/ops`, with the same name.

A file's `APPLY` maps each class of step to a function of the draft and the step. A function that raises ValueError
refuses the whole update, and all that it has done through the draft is taken back.
"""
