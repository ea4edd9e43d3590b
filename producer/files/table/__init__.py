"""Tables: edge lists, CSV, TSV and change logs.

A sample of the first lines settles the `dialect`, the `layout` and the `columns`; then `rows` streams the cells.
"""
