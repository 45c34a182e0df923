"""Users' YAML, read within stated limits into mappings, lists and strings.

Scalars stay strings, as in YAML 1.2's failsafe schema, and the model that validates them gives
each its type. So ``1e-3`` is a number where one is wanted, and ``no`` or ``007`` a name.
"""

import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from ht_common.errors import InputError

MAX_BYTES = 8_000_000
MAX_DEPTH = 20
MAX_VALUES = 500_000  # with every alias written out

_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_UNDECODABLE = "\ufffd"
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_yaml(path: Path) -> Any:
    """The one document of a YAML or JSON file."""
    return parse_yaml(read_text(path), str(path))


def read_text(path: Path) -> str:
    """A file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", str(path)) from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES // 10**6} MB", str(path))
    # Bytes of some other code page do no harm in a comment; in a value they are refused later.
    return raw.decode(json.detect_encoding(raw), errors="replace")


def parse_yaml(text: str, source: str) -> Any:
    """The one document in ``text``; None if it is empty. ``source`` names it in messages."""
    if len(text) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES // 10**6} MB", source)
    text = io.StringIO(text.lstrip("\ufeff").rstrip("\x00\x1a"), newline=None).read()
    text = text.replace("\xa0", " ")  # text copied from a web page has no-break spaces
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"is not text: line {line} holds the control character {control[0]!r}", source)
    try:
        return _Builder(yaml.parse(text, _Parser), source).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    number = error.problem_mark.line if error.problem_mark else 0
    line = "".join(text.split("\n")[number : number + 1])
    cause = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line != number:
        cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    if re.match(r" *\t", line):
        cause += "; indent with spaces, not tabs"
    elif re.search(r"\btask *:", line):
        cause += "; put the whole formula in single quotes"
    return InputError(cause, source, f"line {number + 1}")


class _Builder:
    """Turns the parser's events into values as they come, so that a limit stops it at once."""

    def __init__(self, events: Iterator[Any], source: str) -> None:
        self._events = events
        self._source = source
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 0)) is not None:
                if found is not None:
                    raise self._refusal(event, "a second YAML document starts here; a file holds one")
                found = value
        return found

    def _value(self, event: Any, depth: int) -> Any:
        before = self._values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refusal(event, f"*{event.anchor} names no complete anchor above it")
            value, count = self._anchors[event.anchor]
            self._count(event, count)
            return value
        self._count(event, 1)
        if depth > MAX_DEPTH:
            raise self._refusal(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|seq|map)", event.tag):
            # Dropping the tag would turn the task "!a U b" into "U b".
            raise self._refusal(event, "YAML reads a leading ! as a tag; put the whole value in quotes")
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else self._text(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refusal(event, "a key must be a plain name")
            key = self._text(event)
            if key in own:
                raise self._refusal(event, f"the key {key[:60]!r} is given twice")
            value = self._value(next(self._events), depth)
            if key != "<<":
                own[key] = value
                continue
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise self._refusal(event, "<< merges mappings only")
                merged = other | merged
        return merged | own

    def _text(self, event: Any) -> str:
        if _UNDECODABLE in event.value:
            raise self._refusal(event, f"{event.value[:60]!r} is in an unknown encoding; save it as UTF-8")
        return str(event.value)

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _count(self, event: Any, count: int) -> None:
        self._values += count
        if self._values > MAX_VALUES:
            raise self._refusal(event, f"more than the limit of {MAX_VALUES:,} values, counting aliases")

    def _refusal(self, event: Any, cause: str) -> InputError:
        return InputError(cause, self._source, f"line {event.start_mark.line + 1}")
