"""A result as a sentence, as lists and as pictures. The command line, notebooks and the web server share it.

`kinds` has one `View` for each query (see `view`), which describes its answer as plain data (`details`, `pictures`).
`text` renders that for a terminal and `page` for a browser, and `export` writes the result as files for other programs.
"""
