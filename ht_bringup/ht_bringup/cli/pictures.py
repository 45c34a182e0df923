"""Pictures need libraries that a robot may not have."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ht_common.errors import HarmonicTreeError


def write_picture(path: Path, *contents: Any, **more: Any) -> str:
    """Draw a run if that is possible, and return a line that says so."""
    if not find_spec("matplotlib"):
        return "no picture: that needs `pip install matplotlib`"
    from ht_io.drawing.picture import draw_picture

    draw_picture(path, *contents, **more)
    return f"picture: {path}"


def require_graph_drawing() -> None:
    if not (find_spec("matplotlib") and find_spec("networkx")):
        raise HarmonicTreeError("drawing an automaton needs `pip install matplotlib networkx`")
