"""One module for each subcommand. Its docstring, `USAGE` and `EXAMPLES` are its help.

`declare(parser)` adds its arguments, and `execute(arguments)` returns None or an exit status. Whatever needs Numba is
imported inside `execute`, after the arguments have been checked.
"""
