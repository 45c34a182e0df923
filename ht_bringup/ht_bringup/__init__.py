"""Harmonic Tree without ROS. Public: the names in ``__all__``."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ht_bringup.navigator import Navigator
    from ht_common import Cloud, HarmonicTreeError, InputError, Scan

__all__ = ["Cloud", "HarmonicTreeError", "InputError", "Navigator", "Scan"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line, launch files and the watchdog start quickly.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("ht_bringup.navigator" if name == "Navigator" else "ht_common"), name)
