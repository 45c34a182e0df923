"""The decorator for hot loops: compiled by numba once, then loaded from the user's cache."""

import sys
from collections.abc import Callable
from functools import cached_property, update_wrapper
from importlib import import_module
from typing import Any, TypeVar, cast

from ht_common.kernels.cache import KernelCache
from ht_common.kernels.listing import is_listed

Function = TypeVar("Function", bound=Callable[..., Any])


def _import_numba() -> Any:
    """numba loads ``coverage`` if it finds it, and fails to import beside one as old as Ubuntu 24.04's."""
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
    """Compile ``function`` when it is first needed. Division by zero gives inf or NaN, as in numpy.

    If Python calls it, it belongs in ``kernels/list.txt``: run ``make kernel-list``.
    """
    return cast(Function, _dispatcher(function) if is_listed(function) else InnerKernel(function))


def borrows(compiled: Function) -> Function:
    """Skip counting references to a kernel's arguments, which doubles its time.

    Neither it nor any kernel that it calls may make or return an array, or memory is corrupted.
    """
    getattr(compiled, "targetoptions", {})["_nrt"] = False
    return compiled


class InnerKernel:
    """One that other kernels call. The code that lets Python call it is compiled only if Python does."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func, self.targetoptions = function, dict[str, object]()

    @cached_property
    def for_python(self) -> Any:
        return _dispatcher(self.py_func, **self.targetoptions)

    @cached_property
    def _numba_type_(self) -> Any:
        self._for_kernels = _dispatcher(self.py_func, no_cpython_wrapper=True, **self.targetoptions)
        return numba.typeof(self._for_kernels)  # which holds it only weakly

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.for_python(*arguments, **named)


def _dispatcher(function: Callable[..., Any], **options: object) -> Any:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    dispatcher._cache = KernelCache(dispatcher)
    return dispatcher
