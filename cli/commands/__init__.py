"""One module for each subcommand. Its docstring, `USAGE` and `EXAMPLES` are its help.

`declare(parser)` adds its arguments, and `execute(arguments)` returns an exit status, or None for success. The engine
is imported inside `execute`, so that a wrong call is refused quickly.
"""

SUCCESS = 0
FAILURE = 1  # through no fault of the call, such as a server that is down
WRONG_CALL = 2  # also for bad input, and for a warning under --strict
AT_RISK = 3  # the command has worked, and found the network weaker than it should be
