"""`python -m symruin` is the `symruin` command."""

import sys

from symruin.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
