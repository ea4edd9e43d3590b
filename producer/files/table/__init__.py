"""Tables: edge lists, CSV files, change logs, workbooks, Parquet and JSON rows.

The first rows of a table are its *sample*, and all guessing is done on them, in three steps:

1. `layout` finds the form of a text table: its separator (`dialect`), its title rows and its `header`.
2. `proposal` proposes which columns mean what, by the options, then by the `titles`, then by position.
3. `checks` has the list of reasons to doubt that proposal. Each one stops the reading or gives a warning.

Then `rows` streams the cells in blocks, `stages` filters and reorders them, and `edges` makes updates of them.
"""
