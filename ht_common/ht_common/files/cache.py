"""Where this user's compiled code and downloads are kept."""

import os
from pathlib import Path


def cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    home = home.replace("~", "/nonexistent", home.startswith("~"))  # a user with no home
    return Path(home, "harmonic-tree")
