"""Checks users' data against a model, and says what is wrong in one plain message."""

import difflib
import reprlib
from collections.abc import Collection, Sequence
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, RootModel, ValidationError

from ht_common.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

_MOST_NAMES_LISTED = 30
_WANTED = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "dict_type": "a mapping of keys to values",
    "model_type": "a mapping of keys to values",
    "finite_number": "a finite number",
    "float_parsing": "a number",
    "float_type": "a number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "text",
    "greater_than": "more than {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "less than {lt:g}",
    "less_than_equal": "at most {le:g}",
    "int_from_float": "a whole number",
    "string_too_short": "at least {min_length} character long",
    "literal_error": "{expected}",
}


def validate(model: type[Model], data: Any, source: str, key: str = "") -> Model:
    """``data`` as a ``model``, or an InputError. ``key`` says where ``data`` stands in ``source``."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    # A misspelt key is also a missing one; the spelling is the cause.
    error = next((each for each in errors if each["type"] == "extra_forbidden"), errors[0])
    for part in error["loc"]:
        key += f"[{part}]" if isinstance(part, int) else f".{_printable(part)}"
    raise InputError(_cause(model, error), source, key.lstrip("."))


def unknown_name(kind: str, name: str, valid: Collection[str]) -> str:
    """The cause for a name that is not among ``valid``, with the nearest one and the list."""
    by_folded = {each.casefold(): each for each in valid}
    nearest = difflib.get_close_matches(name[:100].casefold(), by_folded, n=1)
    guess = f" (did you mean {by_folded[nearest[0]]!r}?)" if nearest else ""
    names = ", ".join(map(_printable, list(valid)[:_MOST_NAMES_LISTED])) or "none"
    more = ", ..." if len(valid) > _MOST_NAMES_LISTED else ""
    return f"unknown {kind} {reprlib.repr(name)}{guess}; the valid ones are: {names}{more}"


def _cause(model: type[BaseModel], error: Any) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return unknown_name("key", error["loc"][-1], _keys_at(model, error["loc"][:-1]))
    if kind == "missing":
        return "is missing"
    if kind == "value_error":
        return str(context["error"])
    if kind in ("too_long", "too_short"):
        bound = (
            f"at most {context['max_length']:,}"
            if kind == "too_long"
            else f"at least {context['min_length']:,}"
        )
        return f"must have {bound} entries, not {len(error['input']):,}".replace(" 1 entries", " 1 entry")
    if kind in _WANTED:
        return f"must be {_WANTED[kind].format(**context)}, not {_shown(error['input'])}"
    return str(error["msg"]).replace(" after validation", "")


def _keys_at(annotation: Any, path: Sequence[Any]) -> list[str]:
    """The keys of the model that stands at ``path`` inside ``annotation``."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (dict, list, tuple):
        return _keys_at(arguments[1 if origin is dict else 0], path[1:])
    if origin is not None:  # optional or annotated
        return _keys_at(arguments[0], path)
    fields = annotation.model_fields
    if issubclass(annotation, RootModel):
        return _keys_at(fields["root"].annotation, path)
    return _keys_at(fields[path[0]].annotation, path[1:]) if path else list(fields)


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    return "empty" if value is None else reprlib.repr(value)


def _printable(name: str) -> str:
    return name if name.isprintable() and 0 < len(name) <= 100 else reprlib.repr(name)
