"""The decorator for hot loops: compiled by numba once, then loaded from the user's cache."""

import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module, metadata
from itertools import takewhile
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
_caching: Any = import_module("numba.core.caching")


_notice: ContextVar[Callable[[], None] | None] = ContextVar("notice", default=None)


@contextmanager
def on_compiling(notice: Callable[[], None]) -> Iterator[None]:
    """Call ``notice`` before the first kernel in this block that is not in the cache is compiled."""
    token = _notice.set(notice)
    try:
        yield
    finally:
        _notice.reset(token)


def kernel(function: Function) -> Function:
    """Compile ``function`` on its first call. Division by zero gives inf or NaN, as in numpy."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = _Cache(function)
    return cast(Function, compiled)


def borrows(compiled: Function) -> Function:
    """Skip counting references to a kernel's arguments, which doubles its time.

    Neither it nor any kernel that it calls may make or return an array, or memory is corrupted.
    """
    getattr(compiled, "targetoptions", {})["_nrt"] = False
    return compiled


class _Locator(_caching._CacheLocator):  # type: ignore[misc]
    """Finds compiled code by the sources' content.

    numba's own goes by their path, of which ROS has several.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file, self._line = file, function.__code__.co_firstlineno
        self._folder = _cache_folder(Path(file).parent)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator | None":
        locator = cls(function, file)
        try:
            locator.ensure_cache_path()
        except OSError:
            return None
        return locator

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return str(self._line)


class _CacheImpl(_caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator, *_caching.CompileResultCacheImpl._locator_classes)


class _Cache(_caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImpl

    def load_overload(self, *arguments: Any) -> Any:
        if (loaded := super().load_overload(*arguments)) is None and (notice := _notice.get()):
            _notice.set(None)
            notice()
        return loaded


@cache
def _cache_folder(package: Path) -> Path:
    # numba notices a change to a kernel's own file but not to the kernels that it calls, so the
    # folder is named after all the kernel files that it can call: its neighbours', its parents' and ours.
    digest = hashlib.sha256()
    folders = [package, *takewhile(lambda parent: (parent / "__init__.py").exists(), package.parents)]
    for path in (
        path for folder in (*folders, Path(__file__).parent) for path in sorted(folder.glob("*.py"))
    ):
        if b"@kernel" in (source := path.read_bytes()):
            digest.update(source)
    return cache_root() / digest.hexdigest()[:16]


def cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return Path(numba.config.CACHE_DIR or home) / "harmonic-tree"
