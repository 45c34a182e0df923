"""The public data sets: where they come from, and what the benchmarks make of them."""

import os
from pathlib import Path


def default_folder() -> Path:
    """Where they are kept unless --data names another folder."""
    return Path(os.environ.get("HTNAV_DATA") or Path(__file__).parents[2] / "data")
