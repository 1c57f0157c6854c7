"""`python -m kndrag`."""

import sys

from kndrag.cli import main

if __name__ == "__main__":
    sys.exit(main())
