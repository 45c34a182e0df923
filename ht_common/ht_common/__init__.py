"""Types that all packages share. Public: the names in ``__all__``."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ht_common.cloud import Cloud
    from ht_common.errors import HarmonicTreeError, InputError
    from ht_common.geometry import Pose
    from ht_common.scan import Scan
    from ht_common.squircle import Squircle

__all__ = ["Cloud", "HarmonicTreeError", "InputError", "Pose", "Scan", "Squircle"]
_MODULES = {"Cloud": "cloud", "Pose": "geometry", "Scan": "scan", "Squircle": "squircle"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a process with no need of geometry does not load numba.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'errors')}"), name)
