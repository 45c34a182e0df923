"""The files that a run or a replay writes."""

import csv
import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ht_common.errors import InputError
from ht_common.geometry.squircle import Squircle
from ht_io.trace import Trace

FORMAT_VERSION = 1
PICTURE = "picture.png"


def prepare_folder(folder: Path) -> None:
    """Make ``folder`` and try it, so that a long run does not end with nowhere to write."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot be used as the output folder: {cause}", str(folder)) from None


def write_outputs(folder: Path, summary: Mapping[str, Any], trace: Trace) -> None:
    """Write summary.json, trajectory.csv and obstacles.json."""
    with replacing(folder / "summary.json") as draft:
        text = json.dumps({"version": FORMAT_VERSION, **summary}, indent=2, allow_nan=False)
        draft.write_text(text + "\n", encoding="utf-8")
    with replacing(folder / "trajectory.csv") as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("t", "x", "y", "theta", "v", "w", "state"))
        for numbers, state in zip(trace.table.tolist(), trace.states, strict=False):
            writer.writerow((*(f"{number:.4f}" for number in numbers), state))
    write_shapes(folder / "obstacles.json", trace.obstacles.shapes.values())


def write_shapes(path: Path, shapes: Iterable[Squircle]) -> None:
    """A JSON list, a shape a line, that a mission can name as its ``known_obstacles``."""
    lines = ",".join(f"\n  {json.dumps(shape.as_dict())}" for shape in shapes)
    with replacing(path) as draft:
        draft.write_text(f"[{lines}\n]\n", encoding="utf-8")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of ``path`` only once it is complete."""
    draft = path.with_name(f".partial-{path.name}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
