"""``python -m ht_bringup`` is ``htnav``."""

import sys

from ht_bringup.cli import main

if __name__ == "__main__":
    sys.exit(main())
