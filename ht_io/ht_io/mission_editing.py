"""Changes parts of a mission file, and leaves the rest of its bytes as they are."""

import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ht_common.errors import InputError
from ht_common.files.yaml_file import parse_yaml, read_text
from ht_common.mission.file import parse_mission
from ht_io.outputs import replacing
from ht_io.yaml_editing import edited, says

_MARKS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")  # the longer of two alike first


def with_region(path: Path, name: str, entry: Mapping[str, Any], replace: bool) -> bytes:
    """What the file would hold. Raises InputError unless that is a mission which differs in this alone."""
    source, before = str(path), parse_yaml(read_text(path), str(path))
    if not isinstance(before, dict) or not isinstance(before.get("regions") or {}, dict):
        raise InputError("is not a mission file", source)
    regions = before.get("regions") or {}
    if name in regions and not replace:
        raise InputError("is there already; --replace moves it", source, f"regions.{name}")
    try:
        return with_values(path.read_bytes(), path, {"regions": regions | {name: dict(entry)}}, {})
    except LayoutError as error:
        raise InputError(f"{error.cause}; add {name}: {json.dumps(entry)}", source, "regions") from None


class LayoutError(InputError):
    """As when an anchor would carry a change to other places."""


def with_values(raw: bytes, path: Path, values: Mapping[str, Any], renamed: Mapping[str, str]) -> bytes:
    """The file ``raw`` with these top-level values, if that is a mission which differs in them alone."""
    encoding = next(
        (each for each in _MARKS if raw.startswith("\ufeff".encode(each))), json.detect_encoding(raw)
    )
    errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
    before = parse_yaml(raw.decode(encoding, "replace"), str(path))
    content = edited(raw.decode(encoding, errors), before, before | values, renamed).encode(encoding, errors)
    readable, after = content.decode(encoding, "replace"), None
    with suppress(InputError):
        after = parse_yaml(readable, str(path))
    if not says(after, before | values):
        keys = ", ".join(key for key, value in values.items() if not says(before.get(key), value))
        raise LayoutError("is laid out so that it cannot be edited", str(path), keys)
    parse_mission(readable, path)
    return content


def write(path: Path, content: bytes) -> None:
    """In one step, with the file's permissions if it is there, and through a link."""
    with replacing(real := path.resolve()) as draft:
        draft.write_bytes(content)
        if real.exists():
            shutil.copymode(real, draft)
