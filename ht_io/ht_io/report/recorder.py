"""Collects what the report shows, in a size that grows slowly with the length of a run."""

from typing import Any

from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.interfaces.route import Route
from ht_common.mission.model import Mission
from ht_io.trace import Step
from ht_io.web.scene import rounded, route_data, shape_numbers, view_data
from ht_sim.world import World

MAX_VIEWS = 2000  # of scan and field; a longer run keeps every second one, then every fourth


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
            self._route = step.route
            self.data["routes"].append({"step": index, **route_data(step.route)})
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

    def _note_view(self, index: int, step: Step) -> None:
        views = self.data["views"]
        views.append({"step": index, **view_data(step, self._scanned, self.mission, self.world)})
        if len(views) > MAX_VIEWS:
            views[:], self._stride = views[::2], 2 * self._stride
