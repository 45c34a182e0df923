"""Puts a recording, the styles and the scripts into one HTML file that loads nothing else."""

import json
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

from ht_io.outputs import replacing
from ht_io.report.recorder import ReportRecorder
from ht_io.web.scene import mission_data, page_sources, world_data

REPORT = "report.html"
_HERE = Path(__file__).parent


def write_report(path: Path, recorder: ReportRecorder, title: str, summary: Mapping[str, Any]) -> None:
    """Write the page. ``summary`` is what summary.json holds."""
    data = {
        **recorder.data,
        "title": title,
        "summary": summary,
        "mission": recorder.mission and mission_data(recorder.mission),
        "world": recorder.world and world_data(recorder.world),
    }
    page = Template((_HERE / "page.html").read_text(encoding="utf-8")).substitute(
        page_sources(_HERE, "recording.js", "panel.js"),
        # Users' text reaches the page only here, where with no "<" it cannot end the element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")
