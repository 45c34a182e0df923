"""Types that all packages share. Public: the names in ``__all__``."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ht_common.errors import HarmonicTreeError, InputError
    from ht_common.geometry.plane import Pose
    from ht_common.geometry.squircle import Squircle
    from ht_common.sensing.cloud import Cloud
    from ht_common.sensing.scan import Scan

__all__ = ["Cloud", "HarmonicTreeError", "InputError", "Pose", "Scan", "Squircle"]
_MODULES = {
    "Cloud": "sensing.cloud",
    "Pose": "geometry.plane",
    "Scan": "sensing.scan",
    "Squircle": "geometry.squircle",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a process with no need of geometry does not load numba.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'errors')}"), name)
