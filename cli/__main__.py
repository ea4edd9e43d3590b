"""`python -m cutstream.cli` is the `cutstream` command."""

import sys

from cutstream.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
