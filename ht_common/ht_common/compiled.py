"""The decorator for hot loops: compiled by numba once, then loaded from the user's cache."""

import hashlib
import inspect
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_FIRST_USABLE_COVERAGE = (7, 6, 1)


def _import_numba() -> Any:
    """numba uses ``coverage`` if it finds it, and fails to import beside one as old as Ubuntu 24.04's."""
    try:
        version = tuple(map(int, re.findall(r"\d+", metadata.version("coverage"))[:3]))
    except metadata.PackageNotFoundError:
        version = _FIRST_USABLE_COVERAGE
    if version >= _FIRST_USABLE_COVERAGE:
        return import_module("numba")
    modules: dict[str, Any] = sys.modules
    loaded, modules["coverage"] = modules.get("coverage"), None  # None makes its import fail
    try:
        return import_module("numba")
    finally:
        del modules["coverage"]
        if loaded:
            modules["coverage"] = loaded


numba = _import_numba()


def kernel(function: Function) -> Function:
    """Compile ``function`` on its first call. Division by zero gives inf or NaN, as in numpy."""
    config = numba.config
    users_choice = config.CACHE_DIR
    config.CACHE_DIR = str(_cache_folder(Path(inspect.getfile(function)).parent, users_choice))
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = users_choice


@cache
def _cache_folder(package: Path, users_choice: str) -> Path:
    # numba notices a change to a kernel's own file but not to the kernels that it calls, so the
    # folder is named after all the kernel files that it can call: its neighbours' and ours.
    digest = hashlib.sha256()
    for path in sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        if b"@kernel" in (source := path.read_bytes()):
            digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return Path(users_choice or home) / "harmonic-tree" / digest.hexdigest()[:16]
