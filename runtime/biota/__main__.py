"""`python -m biota`."""

import sys

from biota._cli import main

if __name__ == "__main__":
    sys.exit(main())
