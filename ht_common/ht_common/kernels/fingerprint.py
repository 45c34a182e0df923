"""A digest of everything that a kernel's machine code depends on.

numba builds the values of globals into the code, and the code of every kernel that it calls. Its own cache
notices a change to neither.
"""

import hashlib
import inspect
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = ("builtins", "collections", "math", "numba", "numpy", "operator", "typing")


def fingerprint(value: Any, known: dict[int, tuple[Any, str]]) -> str:
    """``known`` holds the digests found so far, and is added to."""
    if id(value) not in known:
        known[id(value)] = (value, "itself")  # for a kernel that calls itself
        digest = hashlib.sha256("\0".join(_parts(value, known)).encode()).hexdigest()
        known[id(value)] = (value, digest)
    return known[id(value)][1]


def _parts(value: Any, known: dict[int, tuple[Any, str]]) -> Iterator[str]:
    inner: list[Any] = []
    if isinstance(value, ModuleType):
        yield value.__name__
    elif hasattr(value, "py_func"):
        yield repr(sorted(value.targetoptions.items()))
        inner = [value.py_func]
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames, value.co_argcount))
        inner = [value.co_consts]
    elif isinstance(value, tuple):
        inner = [type(value), *value]
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif not callable(value):
        yield repr(value)
    else:
        module = getattr(value, "__module__", None) or "numpy"  # some ufuncs name none
        yield f"{module}.{getattr(value, '__name__', '')}"
        if module.partition(".")[0] not in _LIBRARIES and isinstance(value, FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            inner = [value.__code__, value.__defaults__, *cells, *_globals_of(value)]
        elif module.partition(".")[0] not in _LIBRARIES and isinstance(value, type):
            yield _source_digest(inspect.getfile(value))  # its module may teach numba its arithmetic
            inner = [*getattr(value, "_field_defaults", {}).values()]
    yield from (fingerprint(each, known) for each in inner)


def _globals_of(function: FunctionType) -> Iterator[Any]:
    """Those that it names, directly or as attributes of modules."""
    names = sorted(set(_names(function.__code__)))
    spaces, seen = [function.__globals__], set[int]()
    for space in spaces:  # grows
        for value in (space[name] for name in names if name in space):
            yield value
            if isinstance(value, ModuleType) and id(value) not in seen:
                seen.add(id(value))
                spaces += [vars(value)] * (value.__name__.partition(".")[0] not in _LIBRARIES)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


@cache
def _source_digest(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()
