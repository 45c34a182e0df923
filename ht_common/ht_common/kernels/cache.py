"""Compiled kernels on disk: a file each, named after all that it depends on, so that none can be stale.

numba has no public way to give a function another cache. This module alone uses its private ones.
"""

import hashlib
import os
import pickle
import sys
import uuid
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from ht_common.files.cache import cache_root
from ht_common.kernels.fingerprint import fingerprint
from ht_common.kernels.listing import classes_in, type_text

_FORMAT = 2  # of the files
_notice: ContextVar[Callable[[], None] | None] = ContextVar("notice", default=None)
_fingerprints: dict[int, tuple[Any, str]] = {}


@contextmanager
def on_compiling(notice: Callable[[], None]) -> Iterator[None]:
    """Call ``notice`` before the first kernel in this block that is not in the cache is compiled."""
    token = _notice.set(notice)
    try:
        yield
    finally:
        _notice.reset(token)


def announce_compiling() -> None:
    if notice := _notice.get():
        _notice.set(None)
        notice()


def kernel_folder() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen, "harmonic-tree") if chosen else cache_root()) / "kernels"


class KernelCache:
    """What numba asks of a dispatcher's cache. A folder that cannot be written is only read."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    @property
    def cache_path(self) -> str:
        return str(kernel_folder())

    def file(self, types: Sequence[Any], known: dict[int, tuple[Any, str]] = _fingerprints) -> Path:
        dispatcher = self._dispatcher
        code = [fingerprint(each, known) for each in (dispatcher, *classes_in(types))]
        processor = dispatcher.targetctx.codegen().magic_tuple()
        key = repr((code, [*map(type_text, types)], processor, _versions()))
        digest = hashlib.sha256(key.encode()).hexdigest()[:24]
        return kernel_folder() / f"{dispatcher.py_func.__name__}-{digest}"

    def load_overload(self, types: Sequence[Any], context: Any) -> Any:
        try:
            stored, bitcode, symbols = pickle.loads(zlib.decompress(self.file(types).read_bytes()))
        except (OSError, zlib.error):
            announce_compiling()
            return None
        _offer_runtime()
        context.codegen()._engine._defined_symbols.update(symbols)
        result = import_module("numba.core.compiler").CompileResult._rebuild(context, *stored)
        result.library._get_module_for_linking = partial(
            import_module("llvmlite.binding").parse_bitcode, bitcode
        )
        return result

    def save_overload(self, types: Sequence[Any], result: Any) -> None:
        file = self.file(types)
        if result.library.has_dynamic_globals or file != self.file(types, {}):
            return  # it holds addresses, or a global has been changed since its name was chosen
        *stored, environments = result._replace(type_annotation="")._reduce()
        # Loading one imports its module, which for numba's own functions brings in the compiler and scipy.
        stored.append(tuple(each for each in environments if each.consts))
        # The form that is linked into callers is slow to read, and needed only if one is compiled later.
        llvm, (name, kind, (machine_code, bitcode)) = import_module("llvmlite.binding"), stored[0]
        stored[0] = (name, kind, (machine_code, llvm.parse_assembly("").as_bitcode()))
        module = result.library._get_module_for_linking()
        symbols = [
            each.name for each in (*module.functions, *module.global_variables) if not each.is_declaration
        ]
        contents = import_module("numba.core.serialize").dumps((stored, bitcode, symbols))
        draft = file.with_name(f".{uuid.uuid4().hex}")
        with suppress(OSError):
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(zlib.compress(contents, 1))
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def flush(self) -> None:
        """Nothing is ever out of date."""


@cache
def _offer_runtime() -> None:
    """All that machine code needs in order to load. numba's own cache starts the whole compiler instead."""
    for name, address in import_module("numba.core.runtime._nrt_python").c_helpers.items():
        import_module("llvmlite.binding").add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


@cache
def _versions() -> list[object]:
    config = import_module("numba").config
    libraries = [import_module(name).__version__ for name in ("numba", "llvmlite", "numpy")]
    return [_FORMAT, sys.version, *libraries, config.BOUNDSCHECK, repr(config.OPT), config.DEBUGINFO_DEFAULT]
