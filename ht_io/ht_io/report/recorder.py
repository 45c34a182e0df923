"""Collects what the report shows, in a size that grows slowly with the length of a run."""

import base64
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ht_common.geometry.squircle import Squircle
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_common.sensing.scan import Scan
from ht_io.trace import Step
from ht_sim.world import World

MAX_VIEWS = 2000  # of scan and field; a longer run keeps every second one, then every fourth
_MOST_BEAMS = 720
_FIELD_SIDE = 27  # arrows along a side of the square round the robot
_NO_ARROW = 255


class ReportRecorder:
    """An observer of steps. Each list in ``data`` is in order of the step at which an entry begins."""

    def __init__(self, mission: Mission | None = None, world: World | None = None) -> None:
        self.mission, self.world = mission, world
        self.data: dict[str, list[Any]] = {
            "steps": [],  # [t, x, y, theta, v, w]
            "shapes": [],  # [first step, step at which it went or None, x, y, width, height, theta, kappa]
            "routes": [],
            "notes": [],  # {step, kind, text}, whenever the text of that kind changes
            "views": [],
        }
        self._obstacles = ObstacleMap()
        self._living: dict[int, list[Any]] = {}
        self._route: Route | None = None
        self._said: dict[str, str] = {}
        self._scanned: Step | None = None
        self._stride = 1

    def __call__(self, step: Step) -> None:
        index = len(self.data["steps"])
        self.data["steps"].append(rounded((step.t, *step.pose, step.v, step.w)))
        if step.obstacles is not None and step.obstacles is not self._obstacles:
            self._note_obstacles(index, step.obstacles)
        if step.route is not None and step.route is not self._route:
            self._note_route(index, step.route)
        texts = {
            "state": step.state,
            "status": step.status,
            "reason": step.reason,
            "plan": step.plan,
            "fault": step.fault,
        }
        lists = {"tasks": step.tasks, "signals": step.signals, "given_up": step.given_up}
        for kind, text in (texts | {kind: "\n".join(each) for kind, each in lists.items()}).items():
            if text != self._said.get(kind, ""):
                self._said[kind] = text
                self.data["notes"].append({"step": index, "kind": kind, "text": text})
        if step.scan is not None:
            self._scanned = step
        if index % self._stride == 0:
            self._note_view(index, step)

    def _note_obstacles(self, index: int, obstacles: ObstacleMap) -> None:
        went, came = obstacles.changes_since(self._obstacles)
        for key in went:
            self._living.pop(key)[1] = index
        for key, shape in came.items():
            self._living[key] = [index, None, *shape_numbers(shape)]
            self.data["shapes"].append(self._living[key])
        self._obstacles = obstacles

    def _note_route(self, index: int, route: Route) -> None:
        self._route = route
        self.data["routes"].append(
            {
                "step": index,
                "reason": route.reason,
                "origin": rounded(route.origin),
                "waypoints": [rounded(w.position if w.heading is None else w[:3]) for w in route.waypoints],
                "keepOut": [region.name for region in route.keep_out],
            }
        )

    def _note_view(self, index: int, step: Step) -> None:
        view: dict[str, Any] = {"step": index}
        if self._scanned and self._scanned.scan:
            view["scan"] = _packed_scan(self._scanned, self._scanned.scan)
        if self.mission and step.field:
            view["field"] = _packed_field(step, step.field, spacing=0.8 * self.mission.robot.scale)
        if self.world:
            view["movers"] = [shape_numbers(shape) for shape in self.world.moving_shapes]
        if step.movers:
            view["tracks"] = [rounded(mover[1:6]) for mover in step.movers]
        views = self.data["views"]
        views.append(view)
        if len(views) > MAX_VIEWS:
            views[:], self._stride = views[::2], 2 * self._stride


def rounded(numbers: Any) -> list[float]:
    return [round(float(number), 3) for number in numbers]


def shape_numbers(shape: Squircle) -> list[float]:
    return [*rounded((*shape.center, *shape.size)), round(shape.theta, 4), round(shape.kappa, 6)]


def _packed_scan(step: Step, scan: Scan) -> dict[str, Any]:
    """Ranges as 16-bit multiples of ``unit``, with 0 for no return."""
    beams = scan.beams(step.pose)
    stride = 1 + len(beams.angles) // (_MOST_BEAMS + 1)
    ranges, angles = np.where(beams.hit, beams.free, 0.0)[::stride], np.nan_to_num(beams.angles[::stride])
    unit = max(float(ranges.max(initial=0.0)) / 65535, 1e-3)
    return {
        "origin": rounded(beams.origin),
        "angles": [float(angles[0]), float(angles[-1])] if len(angles) else [0.0, 0.0],
        "unit": unit,
        "ranges": _base64(np.round(ranges / unit).astype("<u2")),
    }


def _packed_field(step: Step, field: Any, spacing: float) -> dict[str, Any]:
    """Headings in 255ths of a turn, row by row, on a lattice that stays put as the robot moves."""
    corner = (np.round(np.array(step.pose.position) / spacing) - _FIELD_SIDE // 2) * spacing
    offsets = spacing * np.arange(_FIELD_SIDE)
    sample = field.sample(corner + np.stack(np.meshgrid(offsets, offsets), axis=-1).reshape(-1, 2))
    turns = np.where(sample.free, np.round(sample.heading / math.tau * _NO_ARROW) % _NO_ARROW, _NO_ARROW)
    return {"corner": rounded(corner), "spacing": spacing, "headings": _base64(turns.astype(np.uint8))}


def _base64(values: NDArray[Any]) -> str:
    return base64.b64encode(values.tobytes()).decode("ascii")
