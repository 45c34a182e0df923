"""Reads ``list.txt``: each kernel that Python calls, when it is needed, and the types of its arguments."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

LIST = Path(__file__).with_name("list.txt")
_TOKEN = re.compile(r"[\w.]*\(|\)|[^\s,()]+")
_ARRAY = re.compile(r"(\w+)\[(\d)([CFA])(r?)\]")  # the element, dimensions, layout, and r if read-only


class Entry(NamedTuple):
    need: str  # see ``loading.Need``
    name: str  # with its module
    arguments: str

    @property
    def dispatcher(self) -> Any:
        return _named(self.name)

    @property
    def types(self) -> tuple[Any, ...]:
        return _parsed(iter(_TOKEN.findall(self.arguments)))


@cache
def entries() -> list[Entry]:
    lines = (line for line in LIST.read_text(encoding="utf-8").splitlines() if not line.startswith("#"))
    return [Entry(*line.split(maxsplit=2)) for line in lines]


def is_listed(function: Callable[..., Any]) -> bool:
    name = f"{function.__module__}.{function.__qualname__}"
    return any(entry.name == name for entry in entries())


def type_text(kind: Any) -> str:
    """A numba type, as the list has it."""
    types = _types()
    if isinstance(kind, types.Array):
        return f"{kind.dtype}[{kind.ndim}{kind.layout}{'' if kind.mutable else 'r'}]"
    if isinstance(kind, types.BaseTuple):
        named = getattr(kind, "instance_class", None)
        return f"{f'{named.__module__}.{named.__name__}' if named else ''}({', '.join(map(type_text, kind))})"
    return str(kind)


def classes_in(kinds: Iterable[Any]) -> Iterator[type]:
    """The named tuples among numba types."""
    for kind in kinds:
        if isinstance(kind, _types().BaseTuple):
            yield from [kind.instance_class] if hasattr(kind, "instance_class") else ()
            yield from classes_in(kind)


def _parsed(tokens: Iterator[str]) -> tuple[Any, ...]:
    types, found = _types(), []
    while (token := next(tokens, ")")) != ")":
        if token.endswith("("):
            named = _named(token[:-1]) if token[:-1] else None
            found.append(types.BaseTuple.from_types(_parsed(tokens), named))
        else:
            array = _ARRAY.fullmatch(token)
            kind = getattr(types, (array[1] if array else token).replace("bool", "boolean"))
            found.append(
                types.Array(kind, int(array[2]), array[3], readonly=bool(array[4])) if array else kind
            )
    return tuple(found)


def _named(dotted: str) -> Any:
    module, _, name = dotted.rpartition(".")
    return getattr(import_module(module), name)


def _types() -> Any:
    return import_module("ht_common.kernels.compiled").numba.types
