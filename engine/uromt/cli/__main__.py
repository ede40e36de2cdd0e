"""``python -m uromt.cli``, for where the ``uromt`` script is not on the path."""

import sys

from uromt.cli import main

if __name__ == "__main__":
    sys.exit(main())
