"""Adds a region to a mission file, and leaves the rest of its text as it is."""

import json
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from ht_common.errors import InputError
from ht_common.files.yaml_file import parse_yaml, read_text
from ht_common.mission.file import parse_mission
from ht_io.outputs import replacing

_MARKS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")  # the longer of two alike first


def with_region(path: Path, name: str, entry: Mapping[str, Any], replace: bool) -> bytes:
    """What the file would hold. Raises InputError unless that is a mission which differs in this alone."""
    source, before = str(path), parse_yaml(read_text(path), str(path))
    if not isinstance(before, dict) or not isinstance(before.get("regions") or {}, dict):
        raise InputError("is not a mission file", source)
    regions = before.get("regions") or {}
    if name in regions and not replace:
        raise InputError("is there already; --replace moves it", source, f"regions.{name}")
    raw = path.read_bytes()
    encoding = next(
        (each for each in _MARKS if raw.startswith("\ufeff".encode(each))), json.detect_encoding(raw)
    )
    errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
    text = _edited(raw.decode(encoding, errors), name, entry)
    content = text.encode(encoding, errors)
    readable = content.decode(encoding, "replace")
    expected = before | {"regions": regions | {name: parse_yaml(json.dumps(entry), source)}}
    if parse_yaml(readable, source) != expected:
        raise InputError(
            f"is laid out so that it cannot be edited; add {name}: {json.dumps(entry)}", source, "regions"
        )
    parse_mission(readable, path)
    return content


def write(path: Path, content: bytes) -> None:
    """In one step, with the file's permissions, and through a link."""
    with replacing(real := path.resolve()) as draft:
        draft.write_bytes(content)
        shutil.copymode(real, draft)


def _edited(text: str, name: str, entry: Mapping[str, Any]) -> str:
    newline = "\r\n" if "\r\n" in text else "\n"
    # The same length, but nothing that the parser would refuse or skip.
    plain = re.sub("[\udc80-\udcff]", "?", text).replace("\xa0", " ").rstrip("\x00\x1a")
    root: Any = yaml.compose(plain, yaml.BaseLoader)
    key, value = json.dumps(name, ensure_ascii=False), json.dumps(entry, ensure_ascii=False)
    if not root.flow_style:  # else it may be JSON
        key = name if re.fullmatch(r"[^\W\d]\w*", name) else key
        value = yaml.safe_dump(
            dict(entry), default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
        ).strip()
    heading, regions = next(((k, v) for k, v in root.value if k.value == "regions"), (None, None))
    if heading is None or regions is None:
        return f"{text.rstrip()}{newline}regions:{newline}  {key}: {value}{newline}"
    if not isinstance(regions, yaml.MappingNode):
        start, end = regions.start_mark.index, regions.end_mark.index
        return _after_line(
            text[:start] + text[end:],
            start,
            f"{' ' * (heading.start_mark.column + 2)}{key}: {value}",
            newline,
        )
    for old_key, old in regions.value:
        if old_key.value == name:
            return f"{text[: old.start_mark.index]}{value}{text[_end(old) :]}"
    if regions.flow_style:
        at = _end(regions.value[-1][1]) if regions.value else regions.end_mark.index - 1
        return f"{text[:at]}{', ' * bool(regions.value)}{key}: {value}{text[at:]}"
    last_key, last = regions.value[-1]
    at = max(_end(last), last_key.end_mark.index)  # an alias ends where its anchor does
    return _after_line(text, at, f"{' ' * last_key.start_mark.column}{key}: {value}", newline)


def _end(node: Any) -> int:
    """A block's own end mark lies beyond the comments that follow it."""
    while isinstance(node, yaml.CollectionNode) and not node.flow_style:
        node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
    return int(node.end_mark.index)


def _after_line(text: str, at: int, line: str, newline: str) -> str:
    end = at + len(re.split("[\r\n]", text[at:], maxsplit=1)[0])
    return f"{text[:end]}{newline}{line}{text[end:]}"
