"""``python -m hs_adapters.compare`` is ``hs-compare``."""

import sys

from hs_adapters.compare.cli import main

if __name__ == "__main__":
    sys.exit(main())
